package coordinator

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/cluster/link"
)

// startTimeout is ample for hundreds of processes on a loaded machine.
const startTimeout = time.Minute

// children are local workers. Each exits when its standard input closes.
type children struct {
	secret  secret
	procs   []*exec.Cmd
	workers []Worker
}

// startChildren returns what must be stopped, even with an error.
func startChildren(count, threads int) (*children, error) {
	c := &children{secret: secret(rand.Text())}
	if !link.CanBeChild.Load() {
		return c, errors.New("this program does not call worker.RunIfChild at the start of main")
	}
	program, err := os.Executable()
	if err != nil {
		return c, err
	}
	threads = parallel.Threads(threads)
	greetings := make([]io.Reader, count)
	for i := range count {
		cores := max(1, (threads+count-1-i)/count)
		if greetings[i], err = c.start(program, cores, count); err != nil {
			return c, err
		}
		name := strconv.Itoa(i + 1)
		c.workers = append(c.workers, Worker{Name: name, Cores: cores, Memory: memory.Limit(), Build: link.ThisBuild()})
	}
	defer time.AfterFunc(startTimeout, c.kill).Stop()
	for i, greeting := range greetings {
		if c.workers[i].Address, err = readAddress(greeting); err != nil {
			return c, err
		}
	}
	return c, nil
}

func (c *children) start(program string, threads, count int) (io.Reader, error) {
	child := exec.Command(program)
	child.Env = append(os.Environ(), fmt.Sprint(link.ChildVariable, "=", threads, count))
	child.Stderr, child.SysProcAttr = os.Stderr, ownProcessGroup()
	// child keeps the pipe open until Wait.
	input, err := child.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := child.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := child.Start(); err != nil {
		return nil, err
	}
	c.procs = append(c.procs, child)
	_, err = fmt.Fprintln(input, c.secret)
	return output, err
}

// readAddress skips whatever else the program prints, so that it never blocks on its output.
func readAddress(output io.Reader) (string, error) {
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if address, ok := strings.CutPrefix(lines.Text(), link.Greeting); ok {
			go func() { _, _ = io.Copy(io.Discard, output) }()
			return address, nil
		}
	}
	return "", errors.New("a worker ended before it was ready")
}

func (c *children) pool(log *slog.Logger) *Pool {
	pool := NewPool(PoolConfig{Logger: log})
	pool.fixed, pool.dial = true, append(pool.dial, grpc.WithPerRPCCredentials(c.secret))
	pool.Set(c.workers)
	return pool
}

// kill is all the ceremony that children need: they hold nothing that must be saved.
func (c *children) kill() {
	for _, child := range c.procs {
		_ = child.Process.Kill() // fails if it has ended already
	}
}

func (c *children) stop() {
	c.kill()
	for _, child := range c.procs {
		_ = child.Wait() // reports the kill
	}
}

// secret keeps the other users of this machine from using its workers.
type secret string

func (s secret) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{link.SecretKey: string(s)}, nil
}

func (secret) RequireTransportSecurity() bool { return false }
