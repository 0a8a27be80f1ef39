package security

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/widelp/widelp/lp"
)

// Policy says how a process protects its connections. The zero value allows loopback alone.
type Policy struct {
	Credentials *Credentials // nil is plain text
	Insecure    bool         // allows plain text beyond loopback
}

// NewPolicy loads the role's credentials from dir, unless dir is empty.
func NewPolicy(dir string, role Role, insecure bool) (Policy, error) {
	if dir == "" {
		return Policy{Insecure: insecure}, nil
	}
	if insecure {
		return Policy{}, &lp.InputError{Err: errors.New("--credentials and --insecure contradict each other; give one")}
	}
	c, err := Load(dir, role)
	return Policy{Credentials: c}, err
}

// Check returns an *lp.InputError if the address of a flag is malformed, or not allowed.
func (p Policy) Check(flag, address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return &lp.InputError{Err: fmt.Errorf("%s takes HOST:PORT, not %q", flag, address)}
	}
	if p.Credentials == nil && !p.Insecure && !Loopback(address) {
		return &lp.InputError{Err: fmt.Errorf("%s %s is not a loopback address, so it needs mutual TLS and a gossip key: "+
			"give --credentials DIR (\"coord credentials DIR\" makes them), or --insecure to go without", flag, address)}
	}
	return nil
}

// Bind checks an address to listen on, and returns it with "localhost" as a literal address, which
// no resolver can turn into another.
func (p Policy) Bind(flag, address string) (string, error) {
	if host, port, err := net.SplitHostPort(address); err == nil && strings.EqualFold(host, "localhost") {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	return address, p.Check(flag, address)
}

// Loopback reports whether HOST:PORT is on this machine alone. An empty host is every interface.
func Loopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

// GossipKey returns the key that encrypts gossip, or nil for plain text.
func (p Policy) GossipKey() []byte {
	if p.Credentials == nil {
		return nil
	}
	return p.Credentials.gossipKey
}

// Accept returns the transport of a gRPC server whose callers have the given role.
func (p Policy) Accept(caller Role) credentials.TransportCredentials {
	if p.Credentials == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(p.Credentials.ServerTLS(caller))
}

// Dial returns the transport for calling a gRPC server that has the given role.
func (p Policy) Dial(server Role) credentials.TransportCredentials {
	if p.Credentials == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(p.Credentials.ClientTLS(server))
}
