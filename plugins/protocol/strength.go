package protocol

import (
	"errors"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// RulesRequest asks a strength plugin which rules it enforces.
type RulesRequest struct {
	// ResourceID names the policy, if the host says.
	ResourceID string
}

// Encode returns the request's root group.
func (r RulesRequest) Encode() kvgroup.Entry {
	request := kvgroup.Group("show_rules", "show_rules")
	if r.ResourceID != "" {
		request.Entries = kvgroup.Entries{kvgroup.Pair("resourceid", r.ResourceID)}
	}
	return request
}

// DecodeRulesRequest reads a show_rules request, and reports whether it is one.
func DecodeRulesRequest(request kvgroup.Entry) (RulesRequest, bool) {
	return RulesRequest{ResourceID: request.Entries.Value("resourceid")}, asks(request, "show_rules")
}

func asks(request kvgroup.Entry, operation string) bool {
	return strings.EqualFold(request.Key, operation) || request.Key == "" && strings.EqualFold(request.Name, operation)
}

// Rule is one of a strength plugin's rules.
type Rule struct {
	Key string
	// Description completes "The password must …", or is a !!!TAG.
	Description string
}

// RulesReply lists a strength plugin's rules.
type RulesReply struct{ Rules []Rule }

// Encode returns the reply's root group.
func (r RulesReply) Encode() kvgroup.Entry {
	rules := kvgroup.Group("rules", "rules")
	for _, rule := range r.Rules {
		rules.Entries = append(rules.Entries, kvgroup.Pair(rule.Key, rule.Description))
	}
	return root(rules, retvalPair(RetvalOK))
}

// DecodeRulesReply reads the reply to a [RulesRequest].
func DecodeRulesReply(reply kvgroup.Entry) (RulesReply, error) {
	if err := requireSuccess(reply); err != nil {
		return RulesReply{}, err
	}
	pairs, err := members(reply, "rules")
	var decoded RulesReply
	for _, pair := range pairs {
		decoded.Rules = append(decoded.Rules, Rule{pair.Key, pair.Value})
	}
	return decoded, err
}

// CheckRequest asks a strength plugin to judge a password. Only the password is
// sure to be there.
type CheckRequest struct {
	Password, OldPassword string
	// User's attributes are pwgate's addition; the legacy host sends none.
	User                               User
	AccountID, TargetID, TargetGroupID string
	// ResourceID names the policy.
	ResourceID string
}

// Encode returns the request's root group, without the optional keys that are
// empty.
func (r CheckRequest) Encode() kvgroup.Entry {
	optional := slices.DeleteFunc(kvgroup.Entries{
		kvgroup.Pair("oldpassword", r.OldPassword), kvgroup.Pair("accountid", r.AccountID), kvgroup.Pair("targetid", r.TargetID),
		kvgroup.Pair("tgroupid", r.TargetGroupID), kvgroup.Pair("resourceid", r.ResourceID),
	}, func(e kvgroup.Entry) bool { return e.Value == "" })
	always := kvgroup.Entries{kvgroup.Pair("password", r.Password), kvgroup.Pair("userid", r.User.ID), kvgroup.Pair("username", r.User.Name)}
	return kvgroup.Group("pwcheck", "pwcheck", slices.Concat(always, optional, encodeAttributes(r.User.Attributes))...)
}

// DecodeCheckRequest reads a pwcheck request.
func DecodeCheckRequest(request kvgroup.Entry) (CheckRequest, error) {
	if !asks(request, "pwcheck") {
		return CheckRequest{}, errors.New("a strength plugin takes show_rules or pwcheck, and this request is neither")
	}
	password, err := decodePassword(request)
	if err != nil {
		return CheckRequest{}, err
	}
	value := request.Entries.Value
	return CheckRequest{
		Password: password, OldPassword: value("oldpassword"),
		User:      User{ID: value("userid"), Name: value("username"), Attributes: decodeAttributes(request)},
		AccountID: value("accountid"), TargetID: value("targetid"), TargetGroupID: value("tgroupid"),
		ResourceID: value("resourceid"),
	}, nil
}

// Result is the outcome of one of a strength plugin's rules.
type Result struct {
	Key    string
	Passed bool
	// Message says why the rule failed.
	Message string
}

// CheckReply is a strength plugin's verdict.
type CheckReply struct {
	Results []Result
	Retval  int
	// Unavailable means that the plugin could not check.
	Unavailable bool
	// Message is the errmsg that concerns the whole reply, if any.
	Message string
}

// NewCheckReply returns the reply whose retval follows from the results.
func NewCheckReply(results ...Result) CheckReply {
	reply := CheckReply{Results: results}
	if !reply.Approves() {
		reply.Retval = RetvalRefused
	}
	return reply
}

// Approves reports whether nothing in the reply speaks against the password.
func (r CheckReply) Approves() bool {
	return r.Retval == RetvalOK && !r.Unavailable && !slices.ContainsFunc(r.Results, func(result Result) bool { return !result.Passed })
}

// Encode returns the reply's root group.
func (r CheckReply) Encode() kvgroup.Entry {
	results, messages := kvgroup.Group("results", "results"), kvgroup.Group("errmsgs", "errmsgs")
	for _, result := range r.Results {
		outcome := "true"
		if !result.Passed {
			outcome = "false"
			messages.Entries = append(messages.Entries, kvgroup.Pair(result.Key, result.Message))
		}
		results.Entries = append(results.Entries, kvgroup.Pair(result.Key, outcome))
	}
	reply := root(results)
	if len(messages.Entries) > 0 {
		reply.Entries = append(reply.Entries, messages)
	}
	if r.Message != "" {
		reply.Entries = append(reply.Entries, kvgroup.Pair("errmsg", r.Message))
	}
	if r.Unavailable {
		reply.Entries = append(reply.Entries, kvgroup.Pair("unavailable", "true"))
	}
	reply.Entries = append(reply.Entries, retvalPair(r.Retval))
	return reply
}

// DecodeCheckReply reads the reply to a [CheckRequest]. A result that is
// neither true nor false makes it unreadable.
func DecodeCheckReply(reply kvgroup.Entry) (CheckReply, error) {
	retval, err := decodeRetval(reply)
	if err != nil {
		return CheckReply{}, err
	}
	results, err := decodeResults(reply, retval)
	if err != nil {
		return CheckReply{}, err
	}
	unavailable := slices.ContainsFunc(reply.Entries.All("unavailable"), func(e kvgroup.Entry) bool {
		var on bool
		return kvgroup.Bool(e.Key, &on).Read(e) != nil || on
	})
	return CheckReply{Results: results, Retval: retval, Unavailable: unavailable, Message: reply.Entries.Value("errmsg")}, nil
}

// maxResults keeps a reply from costing more to read than it is worth.
const maxResults = 1000

func decodeResults(reply kvgroup.Entry, retval int) ([]Result, error) {
	outcomes, err := members(reply, "results")
	if err != nil {
		return nil, err
	}
	messages, err := members(reply, "errmsgs")
	if err != nil {
		return nil, err
	}
	if len(outcomes) > maxResults || len(messages) > maxResults {
		return nil, errors.New("the reply has more than 1,000 results")
	}
	var results []Result
	for _, outcome := range outcomes {
		result := Result{Key: outcome.Key}
		if kvgroup.Bool(outcome.Key, &result.Passed).Read(outcome) != nil {
			return nil, outcome.Errorf("a result is neither true nor false")
		}
		if !result.Passed {
			result.Message = messages.Value(outcome.Key)
		}
		results = append(results, result)
	}
	// A message for a rule that has no result still says why retval refuses.
	if retval != RetvalOK {
		for _, message := range messages {
			if _, judged := outcomes.Find(message.Key); !judged {
				results = append(results, Result{Key: message.Key, Message: message.Value})
			}
		}
	}
	return results, nil
}
