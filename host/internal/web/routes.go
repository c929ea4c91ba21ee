package web

import "github.com/pwgate/pwgate/host/internal/login"

// An audience is who may use a route without an API token.
type audience int

const (
	// anyone is not asked who they are.
	anyone audience = iota
	// visitors are anyone too, but a page greets those who are signed in.
	visitors
	// signingIn is anyone, once there are accounts.
	signingIn
	// thisMachine is a client on loopback that is not a proxy.
	thisMachine
	// signedIn includes users who may do nothing until they change their password.
	signedIn
	users
	// recentUsers signed in minutes ago, so the browser was not merely left open.
	recentUsers
	helpDesk
	administrators
)

type route struct {
	pattern  string
	audience audience
	// scope lets an API token in. Without one, tokens have no say.
	scope  login.Scope
	lane   laneName
	handle func(*call) error
	// judges marks a form that is also sent while a password is typed.
	judges bool
}

func routes() []route {
	return []route{
		{pattern: "GET /healthz", audience: anyone, lane: unlimited, handle: health},
		{pattern: "GET /readyz", audience: anyone, lane: browsing, handle: readiness},
		{pattern: "GET /metrics", audience: thisMachine, scope: login.ScopeMetrics, lane: browsing, handle: serveMetrics},
		{pattern: "GET /v1/openapi.json", audience: anyone, lane: unlimited, handle: serveOpenAPI},
		{pattern: "GET /v1/policies", audience: anyone, scope: login.ScopePolicies, lane: browsing, handle: apiPolicies},
		{pattern: "POST /v1/check", audience: anyone, scope: login.ScopeCheck, lane: checking, handle: apiCheck},
		{pattern: "POST /v1/generate", audience: anyone, scope: login.ScopeGenerate, lane: generating, handle: apiGenerate},
		{pattern: "POST /v1/login", audience: signingIn, lane: hashing, handle: apiLogin},
		{pattern: "POST /v1/logout", audience: signedIn, lane: browsing, handle: apiLogout},
		{pattern: "POST /v1/password", audience: signedIn, scope: login.ScopePassword, lane: hashing, handle: apiPassword},
		{pattern: "POST /v1/reset", audience: helpDesk, scope: login.ScopeReset, lane: hashing, handle: apiReset},
		{pattern: "POST /v1/unlock", audience: helpDesk, scope: login.ScopeReset, lane: browsing, handle: apiUnlock},

		{pattern: "GET /assets/{name}", audience: anyone, lane: unlimited, handle: serveAsset},
		{pattern: "GET /{$}", audience: visitors, lane: browsing, handle: frontPage},
		{pattern: "POST /{$}", audience: visitors, lane: checking, handle: checkPage, judges: true},

		{pattern: "GET /login", audience: signingIn, lane: browsing, handle: loginPage},
		{pattern: "POST /login", audience: signingIn, lane: hashing, handle: startLogin},
		{pattern: "GET /login/step", audience: signingIn, lane: browsing, handle: stepPage},
		{pattern: "POST /login/step", audience: signingIn, lane: hashing, handle: answerStep},
		{pattern: "POST /logout", audience: signedIn, lane: browsing, handle: logoutPage},
		// The shipped logout plugin sends users to the legacy host's login pages.
		{pattern: "GET /cgi/psf.exe", audience: signingIn, lane: browsing, handle: afterLogoutPage},
		{pattern: "GET /cgi/psa.exe", audience: signingIn, lane: browsing, handle: afterLogoutPage},

		{pattern: "GET /password", audience: signedIn, lane: browsing, handle: changePage},
		{pattern: "POST /password", audience: signedIn, lane: hashing, handle: changePage, judges: true},
		{pattern: "GET /account", audience: users, lane: browsing, handle: accountPage},
		{pattern: "GET /account/totp", audience: recentUsers, lane: browsing, handle: totpPage},
		{pattern: "POST /account/totp", audience: recentUsers, lane: hashing, handle: saveTOTP},
		{pattern: "GET /account/questions", audience: recentUsers, lane: browsing, handle: questionsPage},
		{pattern: "POST /account/questions", audience: recentUsers, lane: hashing, handle: saveQuestions},

		{pattern: "GET /helpdesk", audience: helpDesk, lane: browsing, handle: helpDeskPage},
		{pattern: "POST /helpdesk", audience: helpDesk, lane: hashing, handle: helpDeskAction},

		{pattern: "GET /admin/policies", audience: administrators, lane: browsing, handle: policiesPage},
		{pattern: "GET /admin/policies/{id}", audience: administrators, lane: browsing, handle: policyPage},
		{pattern: "POST /admin/policies/{id}", audience: administrators, lane: checking, handle: policyPage, judges: true},
	}
}
