package gossip

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/memberlist"
)

// joinFanOut bounds the members that one attempt contacts, when a name resolves to a whole cluster.
const joinFanOut = 3

// setAddresses gives memberlist literal addresses, because it binds every interface for any name.
func setAddresses(ctx context.Context, config *memberlist.Config, c Config) error {
	for _, seed := range c.Join {
		if host, port, err := split(seed); err != nil || host == "" || port == 0 {
			return fmt.Errorf("the address to join must be HOST:PORT, not %q", seed)
		}
	}
	bind, err := resolve(ctx, c.Bind)
	if err != nil {
		return fmt.Errorf("the gossip address: %w", err)
	}
	config.BindAddr, config.BindPort = bind[0].Addr().String(), int(bind[0].Port())
	config.AdvertisePort = config.BindPort
	if bind[0].Addr().IsUnspecified() {
		config.BindAddr = "0.0.0.0" // the only spelling for which memberlist looks for a private address
	}
	if c.Advertise == "" {
		return nil
	}
	if _, _, err := net.SplitHostPort(c.Advertise); err != nil {
		c.Advertise = net.JoinHostPort(Host(c.Advertise), strconv.Itoa(config.BindPort))
	}
	if host, port, err := split(c.Advertise); err != nil || host == "" || port == 0 && config.BindPort != 0 {
		return fmt.Errorf("the address to advertise must be HOST or HOST:PORT, not %q", c.Advertise)
	}
	advertised, err := resolve(ctx, c.Advertise)
	if err != nil {
		return fmt.Errorf("the address to advertise: %w", err)
	}
	config.AdvertiseAddr, config.AdvertisePort = advertised[0].Addr().String(), int(advertised[0].Port())
	return nil
}

// Host returns the host of HOST or HOST:PORT, without the brackets of an IPv6 address.
func Host(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return strings.Trim(address, "[]")
}

func split(address string) (host string, port uint16, err error) {
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, err
	}
	number, err := strconv.ParseUint(digits, 10, 16)
	return host, uint16(number), err
}

// resolve returns at least one address, IPv4 first.
func resolve(ctx context.Context, address string) ([]netip.AddrPort, error) {
	host, port, err := split(address)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%q is not HOST:PORT", address)
	case host == "":
		host = "0.0.0.0"
	case host == "localhost":
		host = "127.0.0.1"
	}
	found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, err
	}
	addresses := make([]netip.AddrPort, len(found))
	for i, ip := range found {
		addresses[i] = netip.AddrPortFrom(ip.Unmap(), port)
	}
	slices.SortFunc(addresses, netip.AddrPort.Compare)
	return addresses, nil
}

// join exchanges member lists with some of the members behind seed. memberlist would count reaching
// only itself as success.
func (n *Node) join(ctx context.Context, seed string) error {
	addresses, err := resolve(ctx, seed)
	if err != nil {
		return err
	}
	var others []string
	for _, k := range rand.Perm(len(addresses)) {
		if address := addresses[k].String(); address != n.Address() && len(others) < joinFanOut {
			others = append(others, address)
		}
	}
	if others == nil {
		return errors.New("the address leads only to this process")
	}
	_, err = n.list.Join(others)
	return err
}
