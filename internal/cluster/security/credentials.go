// Package security owns who may talk to whom, and what they may read: credentials with roles, the
// rule that only loopback goes unprotected, and the confinement of paths. It may import the layers below it.
package security

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/widelp/widelp/lp"
)

// Role is the part that a credential may play. A certificate carries it as the DNS name ROLE.widelp,
// so credentials do not depend on addresses, and any certificate authority can issue them.
type Role string

// The roles.
const (
	Coordinator Role = "coordinator"
	Worker      Role = "worker"
	Client      Role = "client"
)

func (r Role) dnsName() string { return string(r) + ".widelp" }

// usages lets a worker only answer, and a client only call.
func (r Role) usages() []x509.ExtKeyUsage {
	switch r {
	case Worker:
		return []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	case Client:
		return []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	}
	return []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
}

// The files of one role's directory. The first three are named as in a Kubernetes TLS Secret.
const (
	authorityFile   = "ca.crt"
	certificateFile = "tls.crt"
	keyFile         = "tls.key"
	gossipFile      = "gossip.key"
)

// gossipKeySize selects AES-256.
const gossipKeySize = 32

// Credentials are one role's certificate, the authority that it trusts, and the gossip key.
type Credentials struct {
	certificate tls.Certificate
	authority   *x509.CertPool
	gossipKey   []byte
}

// Load reads a role's directory, and returns an *lp.InputError unless it is valid for that role now.
// It also takes the directory that Generate wrote, which holds one for each role.
func Load(dir string, role Role) (*Credentials, error) {
	if _, err := os.Stat(filepath.Join(dir, string(role), certificateFile)); err == nil {
		dir = filepath.Join(dir, string(role))
	}
	c, err := load(dir, role)
	if err != nil {
		return nil, &lp.InputError{File: dir, Err: fmt.Errorf("not usable as a %s's credentials: %w", role, err)}
	}
	return c, nil
}

func load(dir string, role Role) (*Credentials, error) {
	certificate, err := tls.LoadX509KeyPair(filepath.Join(dir, certificateFile), filepath.Join(dir, keyFile))
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(filepath.Join(dir, authorityFile))
	if err != nil {
		return nil, err
	}
	c := &Credentials{certificate: certificate, authority: x509.NewCertPool()}
	if !c.authority.AppendCertsFromPEM(text) {
		return nil, errors.New(authorityFile + " holds no certificate")
	}
	if err := c.verify(role); err != nil {
		return nil, err
	}
	if role != Client {
		c.gossipKey, err = readGossipKey(filepath.Join(dir, gossipFile))
	}
	return c, err
}

// verify makes the check that every peer will make, so that a mistake shows at once.
func (c *Credentials) verify(role Role) error {
	intermediates := x509.NewCertPool()
	for _, raw := range c.certificate.Certificate[1:] {
		certificate, err := x509.ParseCertificate(raw)
		if err != nil {
			return err
		}
		intermediates.AddCert(certificate)
	}
	_, err := c.certificate.Leaf.Verify(x509.VerifyOptions{
		DNSName: role.dnsName(), Roots: c.authority, Intermediates: intermediates, KeyUsages: role.usages(),
	})
	return err
}

func readGossipKey(path string) ([]byte, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimSpace(string(text)))
	if err != nil || len(key) != gossipKeySize {
		return nil, fmt.Errorf("%s must hold %d bytes in base64", gossipFile, gossipKeySize)
	}
	return key, nil
}

// ServerTLS accepts only callers in the given role.
func (c *Credentials) ServerTLS(caller Role) *tls.Config {
	return &tls.Config{
		MinVersion:       tls.VersionTLS13,
		Certificates:     []tls.Certificate{c.certificate},
		ClientCAs:        c.authority,
		ClientAuth:       tls.RequireAndVerifyClientCert,
		VerifyConnection: func(state tls.ConnectionState) error { return CheckCaller(&state, caller) },
	}
}

// ClientTLS accepts only a server in the given role.
func (c *Credentials) ClientTLS(server Role) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{c.certificate},
		RootCAs:      c.authority,
		ServerName:   server.dnsName(),
	}
}

// CheckCaller returns an error unless the caller proved that it has the role.
func CheckCaller(state *tls.ConnectionState, role Role) error {
	if len(state.VerifiedChains) == 0 {
		return fmt.Errorf("a %s's certificate is required", role)
	}
	return state.VerifiedChains[0][0].VerifyHostname(role.dnsName())
}
