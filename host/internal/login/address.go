package login

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
)

// ClientAddress gives the address that a request counts against, from its peer
// and the lines of its X-Forwarded-For header.
func (s *Service) ClientAddress(peer string, forwardedFor []string) netip.Addr {
	if len(forwardedFor) > 0 && !inAny(s.settings.AllowedProxies, parseAddress(peer)) && s.warnings.allow(time.Now(), time.Second) {
		s.log.Warn("possible spoofing: X-Forwarded-For from a peer that is not in glf_allowed_proxies is ignored", "peer", addressText(parseAddress(peer)))
	}
	return ClientAddress(s.settings.AllowedProxies, peer, forwardedFor)
}

// ClientAddress is [Service.ClientAddress] for a service that has no store.
func ClientAddress(proxies []netip.Prefix, peer string, forwardedFor []string) netip.Addr {
	client := parseAddress(peer)
	if len(forwardedFor) == 0 || !inAny(proxies, client) {
		return client
	}
	// Each hop is the word of the one to its right, so trust ends at the first stranger.
	for _, text := range slices.Backward(strings.Split(strings.Join(forwardedFor, ","), ",")) {
		hop := parseAddress(text)
		if !hop.IsValid() {
			break
		}
		if client = hop; !inAny(proxies, client) {
			break
		}
	}
	return client
}

// parseAddress takes an address with or without a port, and gives the zero one for other text.
func parseAddress(text string) netip.Addr {
	text = strings.TrimSpace(text)
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return plain(withPort.Addr())
	}
	address, _ := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	return plain(address)
}

func plain(address netip.Addr) netip.Addr { return address.Unmap().WithZone("") }

func inAny(networks []netip.Prefix, address netip.Addr) bool {
	return slices.ContainsFunc(networks, func(network netip.Prefix) bool { return network.Contains(plain(address)) })
}

func addressText(address netip.Addr) string {
	if !address.IsValid() {
		return ""
	}
	return plain(address).String()
}

const addressPrefix = "address "

// addressSubject counts IPv6 by the /64, since one machine may use all of it.
func addressSubject(address netip.Addr) store.Subject {
	if address = plain(address); address.Is6() {
		address = netip.PrefixFrom(address, 64).Masked().Addr()
	}
	return store.Subject{Name: addressPrefix + address.String()}
}
