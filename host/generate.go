package host

import (
	"context"
	"fmt"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

// Generated is some passwords, and how hard they are to guess.
type Generated struct {
	Passwords []string `json:"passwords"`
	Entropy
}

// Entropy is that of one generated password.
type Entropy struct {
	// Bits is 0 if a generator plugin does not say.
	Bits float64 `json:"entropy_bits"`
	// Exact is false for an estimate, and for a plugin's word.
	Exact bool `json:"entropy_exact"`
}

// Generate returns n passwords that meet every required and warning rule of the
// request's policies, those of plugins included and those on history left out.
// Of the request it uses the user, the policies, the targets and the account.
//
// Its error may match [generate.ErrImpossible], [generate.ErrExhausted] or
// [generate.ErrUnchecked], or be a generator plugin's [*PluginError].
func (h *Host) Generate(ctx context.Context, request Request, n int) (Generated, error) {
	var generated Generated
	var err error
	generated.Entropy, _, err = h.GenerateEach(ctx, request, n, "", func(password string) error {
		generated.Passwords = append(generated.Passwords, password)
		return nil
	})
	if err != nil {
		return Generated{}, err
	}
	return generated, nil
}

// GenerateEach is [Host.Generate] for more passwords than should be held at
// once: it hands each to use, and stops at its first error. A style selects the
// built-in generator even if the policy names a plugin. It returns the style
// that the built-in generator took, or none for a plugin.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (h *Host) GenerateEach(ctx context.Context, request Request, n int, style policy.Style, use func(password string) error) (Entropy, policy.Style, error) {
	job, err := h.newGeneration(request, n)
	if err != nil {
		return Entropy{}, "", err
	}
	if job.settings.Plugin != "" && style == "" {
		entropy, err := job.fromPlugin(ctx, n, use)
		return entropy, "", err
	}
	job.options.Style = style
	generator, err := generate.New(ctx, job.options, job.policies...)
	for ; n > 0 && err == nil; n-- {
		var password string
		if password, err = generator.Next(ctx); err == nil {
			err = use(password)
		}
	}
	if err != nil {
		return Entropy{}, "", err
	}
	var entropy Entropy
	entropy.Bits, entropy.Exact = generator.Entropy()
	return entropy, generator.Style(), nil
}

// Candidates returns n passwords as the policy's generator offers them, before
// any is checked and dropped. They show how hard a policy is to generate for,
// and must not be used.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (h *Host) Candidates(ctx context.Context, request Request, n int) ([]string, error) {
	job, err := h.newGeneration(request, n)
	if err != nil {
		return nil, err
	}
	if job.settings.Plugin == "" {
		return generate.Candidates(ctx, n, job.options, job.policies...)
	}
	var candidates []string
	for len(candidates) < n {
		reply, err := job.askPlugin(ctx, n-len(candidates))
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, reply.Passwords...)
	}
	return candidates[:n], nil
}

// generation is one request for passwords.
type generation struct {
	host     *Host
	policies []*policy.Policy
	settings policy.Generation
	options  generate.Options
}

func (h *Host) newGeneration(request Request, n int) (*generation, error) {
	if n < 1 {
		return nil, fmt.Errorf("the number of passwords must be 1 or more, not %d", n)
	}
	request.Password, request.OldPassword, request.Terse = "", "", true
	policies, catalog, err := h.resolve(request)
	if err != nil {
		return nil, err
	}
	return &generation{
		host: h, policies: policies, settings: generate.Settings(policies...),
		options: generate.Options{User: request.User, Plugins: strengthPlugins{h, &request, catalog}},
	}, nil
}
