package security

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/widelp/widelp/lp"
)

// clockSkew backdates certificates, for machines whose clocks run behind.
const clockSkew = time.Hour

// Generate writes the credentials of a new cluster into dir, with a subdirectory for each role. The
// directory must be absent or empty. The authority's key is not kept, so nobody can issue more.
func Generate(dir string, validFor time.Duration) error {
	if validFor <= 0 {
		return &lp.InputError{Err: fmt.Errorf("credentials must be valid for a positive time, not %v", validFor)}
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return &lp.InputError{Err: err}
	}
	if len(entries) > 0 {
		return &lp.InputError{File: dir, Err: errors.New("the directory is not empty, and credentials are never overwritten")}
	}
	now := time.Now()
	authority, err := issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "widelp cluster authority"}, NotBefore: now.Add(-clockSkew), NotAfter: now.Add(validFor),
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
	}, nil)
	if err != nil {
		return err
	}
	gossipKey := make([]byte, gossipKeySize)
	rand.Read(gossipKey)
	for _, role := range []Role{Coordinator, Worker, Client} {
		if err := writeRole(filepath.Join(dir, string(role)), role, authority, gossipKey); err != nil {
			return fmt.Errorf("writing the %s's credentials: %w", role, err)
		}
	}
	return nil
}

type identity struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// issue makes a key and its certificate, which signs itself if there is no signer.
func issue(template *x509.Certificate, signer *identity) (*identity, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	if signer == nil {
		signer = &identity{template, key}
	}
	raw, err := x509.CreateCertificate(rand.Reader, template, signer.certificate, key.Public(), signer.key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(raw)
	return &identity{certificate, key}, err
}

func writeRole(dir string, role Role, authority *identity, gossipKey []byte) error {
	leaf, err := issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: role.dnsName()}, DNSNames: []string{role.dnsName()},
		NotBefore: authority.certificate.NotBefore, NotAfter: authority.certificate.NotAfter,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: role.usages(),
	}, authority)
	if err != nil {
		return err
	}
	key, err := x509.MarshalPKCS8PrivateKey(leaf.key)
	if err != nil {
		return err
	}
	files := map[string][]byte{
		authorityFile:   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: authority.certificate.Raw}),
		certificateFile: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: leaf.certificate.Raw}),
		keyFile:         pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	}
	if role != Client {
		files[gossipFile] = []byte(base64.StdEncoding.EncodeToString(gossipKey) + "\n")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return err
		}
	}
	return nil
}
