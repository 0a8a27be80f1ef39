package security

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/widelp/widelp/lp"
)

var roles = []Role{Coordinator, Worker, Client}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func refused(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.As(err, new(*lp.InputError)) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an input error with %q", err, cause)
	}
}

func generated(t *testing.T) (string, map[Role]*Credentials) {
	dir, loaded := t.TempDir(), map[Role]*Credentials{}
	must(t, Generate(dir, time.Hour))
	for _, role := range roles {
		var err error
		loaded[role], err = Load(dir, role)
		must(t, err)
	}
	return dir, loaded
}

// connects reports whether both ends accept a connection over loopback.
func connects(t *testing.T, client, server *tls.Config) bool {
	listener, err := tls.Listen("tcp", "127.0.0.1:0", server)
	must(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = io.WriteString(conn, "accepted") // it fails when the handshake does
			conn.Close()
		}
	}()
	conn, err := tls.Dial("tcp", listener.Addr().String(), client)
	if err != nil {
		return false
	}
	defer conn.Close()
	reply, _ := io.ReadAll(conn)
	return string(reply) == "accepted"
}

func TestOnlyTheRightRolesOfOneClusterConnect(t *testing.T) {
	_, ours := generated(t)
	_, theirs := generated(t)
	for caller, server := range map[Role]Role{Client: Coordinator, Coordinator: Worker} {
		for _, calling := range roles {
			for _, serving := range roles {
				want := calling == caller && serving == server
				if connects(t, ours[calling].ClientTLS(server), ours[serving].ServerTLS(caller)) != want {
					t.Errorf("a %s as %s calling a %s as %s: want connected = %v", calling, caller, serving, server, want)
				}
			}
		}
		stranger, impostor, anonymous := ours[caller].ClientTLS(server), ours[server].ServerTLS(caller), ours[caller].ClientTLS(server)
		stranger.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &theirs[caller].certificate, nil }
		impostor.Certificates, anonymous.Certificates = []tls.Certificate{theirs[server].certificate}, nil
		if connects(t, stranger, ours[server].ServerTLS(caller)) || connects(t, anonymous, ours[server].ServerTLS(caller)) {
			t.Errorf("a %s accepted a caller from outside the cluster", server)
		}
		if connects(t, ours[caller].ClientTLS(server), impostor) {
			t.Errorf("a %s accepted another cluster's %s", caller, server)
		}
	}
}

func TestCredentialsAreCheckedWhenLoaded(t *testing.T) {
	dir, loaded := generated(t)
	if loaded[Client].gossipKey != nil || string(loaded[Worker].gossipKey) != string(loaded[Coordinator].gossipKey) {
		t.Error("the gossip key must be the members' alone, and the same for both")
	}
	if info, err := os.Stat(filepath.Join(dir, "client", keyFile)); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the key must be private: %v, %v", info, err)
	}
	refused(t, Generate(dir, time.Hour), "never overwritten")
	_, err := Load(filepath.Join(dir, "client"), Worker)
	refused(t, err, "valid for client.widelp, not worker.widelp")
	must(t, os.WriteFile(filepath.Join(dir, "worker", gossipFile), []byte("c2hvcnQ="), 0o600))
	_, err = Load(dir, Worker)
	refused(t, err, "32 bytes")

	expired := t.TempDir()
	must(t, Generate(expired, time.Nanosecond))
	_, err = Load(expired, Client)
	refused(t, err, "expired")
}

func TestOnlyLoopbackGoesUnprotected(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "127.8.8.8:1", "[::1]:7", "LocalHost:7"} {
		bound, err := Policy{}.Bind("--listen", address)
		if host, _, _ := net.SplitHostPort(bound); err != nil || !net.ParseIP(host).IsLoopback() {
			t.Errorf("%s: %q, %v", address, bound, err)
		}
	}
	for _, address := range []string{":7", "0.0.0.0:7", "[::]:7", "192.0.2.1:7", "localhost.example:7"} {
		refused(t, Policy{}.Check("--listen", address), "--insecure")
		must(t, Policy{Insecure: true}.Check("--listen", address), Policy{Credentials: new(Credentials)}.Check("listen", address))
	}
	for _, address := range []string{"", "7470", "127.0.0.1", "127.0.0.1:70000", "http://127.0.0.1:1"} {
		refused(t, Policy{Insecure: true}.Check("--listen", address), "HOST:PORT")
	}
}

func TestPathsAreConfined(t *testing.T) {
	top := t.TempDir()
	at := func(path string) string { return top + filepath.FromSlash("/"+path) }
	for _, dir := range []string{"shared/good", "shared/leaky", "shared-too", "private/inner"} {
		must(t, os.MkdirAll(at(dir), 0o700))
	}
	must(t, os.WriteFile(at("shared/file"), nil, 0o600))
	for link, target := range map[string]string{
		"mount": "shared", "shared/alias": "shared/good", "shared/out": "private/inner", "shared/leaky/shard": "private", "private/in": "shared/good",
	} {
		must(t, os.Symlink(at(target), at(link)))
	}
	roots, err := NewRoots([]string{at("mount")})
	must(t, err, roots.Confine(at("mount/good")), roots.Confine(at("mount/alias")))
	for _, path := range []string{
		"private", "absent", "shared-too", "mount/out", "mount/out/..", "mount/../private", "mount/leaky", "mount/file", "mount/absent", "private/in",
	} {
		refused(t, roots.Confine(at(path)), "not a directory within the shared ones")
	}
	refused(t, roots.Confine("good"), "not a directory within the shared ones")
	refused(t, Roots{}.Confine(at("mount/good")), "no --shared")
}
