package protocol

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// MaxPasswordsPerRequest is the most passwords a generator is asked for at once.
const MaxPasswordsPerRequest = 1000

// GenerateRequest asks a generator plugin for passwords.
type GenerateRequest struct {
	Count     int
	Requester User
	// PolicyID is the name of the strength group.
	PolicyID string
	// Strength holds the rules under their legacy keys.
	Strength kvgroup.Entries
	// Policies holds the policy groups, which only pwgate's host sends. Each is
	// a whole policy as a policy file states it, and all must be met.
	Policies kvgroup.Entries
}

// Encode returns the request's root group.
func (r GenerateRequest) Encode() kvgroup.Entry {
	return root(append(kvgroup.Entries{
		kvgroup.Pair("requestpasswordnumber", strconv.Itoa(r.Count)),
		r.Requester.encode("requester"),
		kvgroup.Group("strength", r.PolicyID, r.Strength...),
	}, r.Policies...)...)
}

// DecodeGenerateRequest reads a request for passwords.
func DecodeGenerateRequest(request kvgroup.Entry) (GenerateRequest, error) {
	text, err := only(request, "requestpasswordnumber")
	if err != nil {
		return GenerateRequest{}, err
	}
	count, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || count < 1 || count > MaxPasswordsPerRequest {
		return GenerateRequest{}, fmt.Errorf("requestpasswordnumber must be a whole number from 1 to %d", MaxPasswordsPerRequest)
	}
	rules, err := members(request, "strength")
	if err != nil {
		return GenerateRequest{}, err
	}
	strength, _ := request.Entries.Find("strength")
	return GenerateRequest{
		Count: count, Requester: decodeUser(request, "requester"),
		PolicyID: strength.Name, Strength: rules, Policies: request.Entries.All("policy"),
	}, nil
}

// GenerateReply holds a generator plugin's passwords.
type GenerateReply struct {
	Passwords []string
	// EntropyBits is the generator's word on their entropy, or 0. It is pwgate's
	// own key, so send it only in answer to a request with Policies.
	EntropyBits float64
}

// Encode returns the reply's root group.
func (r GenerateReply) Encode() kvgroup.Entry {
	passwords := kvgroup.Group("randompasswords", "")
	for _, password := range r.Passwords {
		passwords.Entries = append(passwords.Entries, kvgroup.Pair("password", password))
	}
	reply := root(retvalPair(RetvalOK), passwords)
	if r.EntropyBits > 0 {
		reply.Entries = append(reply.Entries, kvgroup.Pair("entropy_bits", strconv.FormatFloat(r.EntropyBits, 'f', -1, 64)))
	}
	return reply
}

// DecodeGenerateReply reads the reply to a [GenerateRequest].
func DecodeGenerateReply(reply kvgroup.Entry) (GenerateReply, error) {
	if err := requireSuccess(reply); err != nil {
		return GenerateReply{}, err
	}
	pairs, err := members(reply, "randompasswords")
	var decoded GenerateReply
	for _, pair := range pairs.All("password") {
		decoded.Passwords = append(decoded.Passwords, pair.Value)
	}
	stated, _ := reply.Entries.Find("entropy_bits")
	if bits, _ := strconv.ParseFloat(stated.Value, 64); bits > 0 && !math.IsInf(bits, 0) {
		decoded.EntropyBits = bits
	}
	return decoded, err
}
