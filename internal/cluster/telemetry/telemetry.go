// Package telemetry owns what an operator sees of a server: its log, its health and its metrics.
// It may import the layers below it.
package telemetry

import (
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/widelp/widelp/internal/cluster/security"
	"github.com/widelp/widelp/lp"
)

// NewLogger returns a structured log in the format "text" or "json".
func NewLogger(w io.Writer, format, level string) (*slog.Logger, error) {
	var least slog.Level
	if least.UnmarshalText([]byte(level)) != nil {
		return nil, &lp.InputError{Err: fmt.Errorf("--log-level takes debug, info, warn or error, not %q", level)}
	}
	options := &slog.HandlerOptions{Level: least}
	switch format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, &lp.InputError{Err: fmt.Errorf("--log-format takes text or json, not %q", format)}
}

// NewRegistry returns a registry with the metrics of the process and of the Go runtime.
func NewRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

const (
	// requestTimeout frees the connection of a caller that stalls.
	requestTimeout = 30 * time.Second
	// maxHeaderBytes is far more than a probe or a scrape sends.
	maxHeaderBytes = 16 << 10
)

// Endpoint answers /healthz, /readyz, /metrics and a server's pages.
type Endpoint struct {
	Policy   security.Policy
	Registry *prometheus.Registry
	Pages    http.Handler
	Ready    func() error // nil if the server can do its work
	Log      *slog.Logger
}

// Serve answers on the listener until stop is called. With credentials, an address beyond loopback
// speaks HTTPS, and all but the probes needs a client's certificate. Those need none, since a kubelet
// cannot present one.
func (e Endpoint) Serve(listener net.Listener) (stop func()) {
	if e.Policy.Credentials != nil && !security.Loopback(listener.Addr().String()) {
		config := e.Policy.Credentials.ServerTLS(security.Client)
		config.ClientAuth, config.VerifyConnection = tls.VerifyClientCertIfGiven, nil
		listener = tls.NewListener(listener, config)
	}
	server := &http.Server{
		Handler: e.handler(security.Loopback(listener.Addr().String())), ReadTimeout: requestTimeout, WriteTimeout: requestTimeout, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: slog.NewLogLogger(e.Log.Handler(), slog.LevelDebug),
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		e.Log.Debug("the HTTP endpoint closed", "cause", server.Serve(listener))
	}()
	return func() {
		server.Close()
		<-done
	}
}

func (e Endpoint) handler(loopback bool) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := e.Ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	mux.Handle("GET /metrics", forClients(promhttp.HandlerFor(e.Registry, promhttp.HandlerOpts{})))
	mux.Handle("GET /", forClients(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Another site could otherwise read the pages through a name that it points at the visitor's own machine.
		if host := (&url.URL{Host: r.Host}).Hostname(); loopback && !security.Loopback(net.JoinHostPort(host, "0")) {
			http.Error(w, "on loopback, this page answers only to localhost and to loopback addresses", http.StatusForbidden)
			return
		}
		e.Pages.ServeHTTP(w, r)
	})))
	return mux
}

func forClients(h http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.TLS != nil {
			if err := security.CheckCaller(r.TLS, security.Client); err != nil {
				http.Error(w, err.Error(), http.StatusForbidden)
				return
			}
		}
		h.ServeHTTP(w, r)
	})
}
