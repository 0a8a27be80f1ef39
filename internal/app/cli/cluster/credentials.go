package cluster

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/cluster/security"
)

const defaultValidDays = 2 * 365

func credentialsCommand() *cobra.Command {
	var days uint16
	cmd := &cobra.Command{
		Use:   "credentials DIR",
		Short: "Make the certificates and the gossip key of a cluster",
		Long: `Make the credentials of a new cluster in DIR, which must be absent or empty.

Each role gets a subdirectory, for its --credentials flag: coordinator, worker and client.
Give each machine only its own. They hold no host name, so they work at any address.`,
		Args: cli.Arguments("DIR"),
		RunE: func(cmd *cobra.Command, args []string) error {
			validFor := time.Duration(days) * 24 * time.Hour
			if err := security.Generate(args[0], validFor); err != nil {
				return err
			}
			of := func(role security.Role) string {
				return "--credentials " + cli.Printable(filepath.Join(args[0], string(role)))
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Valid until %s. Use them as:\n  coord serve  %s\n  worker       %s\n  coord submit %s\n",
				time.Now().Add(validFor).Format(time.DateOnly), of(security.Coordinator), of(security.Worker), of(security.Client))
			return err
		},
	}
	cmd.Flags().Uint16Var(&days, "valid-days", defaultValidDays, "the certificates expire after `N` days")
	return cmd
}
