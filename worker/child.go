package worker

import (
	"bufio"
	"context"
	"crypto/subtle"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/cluster/link"
)

// RunIfChild serves and exits if this process was started as a local worker, and otherwise returns at
// once. A program that solves on local workers calls it first in main, or just after it has
// registered its own sources.
func RunIfChild() {
	link.CanBeChild.Store(true)
	var threads, siblings int
	if read, _ := fmt.Sscan(os.Getenv(link.ChildVariable), &threads, &siblings); read == 0 {
		return
	}
	memory.Share(siblings)
	memory.Pace()
	// After Ctrl-C the parent still needs its workers, to fetch the best point.
	signal.Ignore(os.Interrupt)
	if err := serveParent(threads); err != nil {
		fmt.Fprintln(os.Stderr, "local worker:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

// serveParent returns when the parent has gone. It sends no keepalive pings, so that a parent may be
// suspended for any time.
func serveParent(threads int) error {
	parent := bufio.NewReader(os.Stdin)
	line, _ := parent.ReadString('\n')
	secret, whole := strings.CutSuffix(line, "\n")
	if !whole || secret == "" {
		return fmt.Errorf("%s is set, but no parent sent a secret", link.ChildVariable)
	}
	listener, err := net.Listen("tcp", anyLocalPort)
	if err != nil {
		return err
	}
	s := newServer("", threads, slog.New(slog.DiscardHandler))
	s.confine = func(string) error { return nil } // the parent can read whatever this process can
	s.admit = func(ctx context.Context) error {
		given := strings.Join(metadata.ValueFromIncomingContext(ctx, link.SecretKey), "")
		if subtle.ConstantTimeCompare([]byte(given), []byte(secret)) != 1 {
			return status.Error(codes.Unauthenticated, "this worker serves only the process that started it")
		}
		return nil
	}
	done := make(chan error, 2)
	go func() { done <- s.transport().Serve(listener) }()
	go func() {
		_, err := io.Copy(io.Discard, parent)
		done <- err
	}()
	fmt.Printf("\n%s%s\n", link.Greeting, listener.Addr())
	return <-done
}
