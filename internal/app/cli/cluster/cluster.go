// Package cluster owns the commands of coord that run a coordinator or talk to one. It may import
// anything but cmd and the root package.
package cluster

import (
	"encoding/json"
	"time"

	"github.com/spf13/cobra"

	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/app/cli/daemon"
	"github.com/widelp/widelp/internal/app/client"
	"github.com/widelp/widelp/internal/cluster/security"
)

// defaultTimeout outlasts the restart of a process, and still reports a wrong address soon.
const defaultTimeout = 10 * time.Second

// Commands returns the commands. problemHelp describes the forms of a PROBLEM.
func Commands(problemHelp string) []*cobra.Command {
	return []*cobra.Command{
		serveCommand(), submitCommand(problemHelp), jobsCommand(), statusCommand(), watchCommand(),
		resultCommand(), cancelCommand(), deleteCommand(), workersCommand(), credentialsCommand(),
	}
}

// session is one run of a command that talks to a coordinator.
type session struct {
	*client.Client
	cmd    *cobra.Command
	log    *cli.Log
	output *cli.Output
}

// connect adds the flags that say how to reach a coordinator, and makes run the command's body.
func connect(cmd *cobra.Command, output *cli.Output, run func(s *session, args []string) error) *cobra.Command {
	config := client.Config{Timeout: defaultTimeout}
	var protection daemon.Protection
	flags := cmd.Flags()
	flags.StringVar(&config.Address, "addr", daemon.DefaultListen, "the coordinator's `HOST:PORT`")
	protection.Register(cmd)
	flags.Var((*cli.Duration)(&config.Timeout), "connect-timeout", "give up on a coordinator that has not answered for this long")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		s := &session{cmd: cmd, log: cli.NewLog(cmd.ErrOrStderr(), output.Quiet), output: output}
		defer s.log.Close()
		s.log.Doing("calling " + config.Address)
		config.Notice = s.log.Notice
		if config.Policy, err = protection.Policy(security.Client); err != nil {
			return err
		}
		if s.Client, err = client.Dial(config); err != nil {
			return err
		}
		defer s.Close()
		return run(s, args)
	}
	return cmd
}

// query is connect for a command whose only output flag is --json.
func query(cmd *cobra.Command, run func(s *session, args []string) error) *cobra.Command {
	output := new(cli.Output)
	cmd.Flags().BoolVar(&output.JSON, "json", false, "print JSON")
	return connect(cmd, output, run)
}

// show prints a value as JSON if that was asked for, and otherwise the text.
func show[T any](s *session, value T, text string) error {
	s.log.Close()
	if !s.output.JSON {
		_, err := s.cmd.OutOrStdout().Write([]byte(cli.Printable(text)))
		return err
	}
	encoder := json.NewEncoder(s.cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
