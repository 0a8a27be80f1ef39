package service

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/widelp/widelp/internal/base/memory"
)

const (
	// distressFile is not empty if the coordinator has crashed, or holds enough memory to be killed for it. That tells a death
	// which a job may have caused from one which it did not.
	distressFile = "distress.log"
	// Filling fresh memory takes many times distressPeriod. A kill may come at a quarter of the limit, or at largeMemory, since the
	// machine has other users.
	distressPeriod, largeMemory = 50 * time.Millisecond, 2 << 30
)

// distressed reports whether the last coordinator in a directory may have died of its own work.
func distressed(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, distressFile))
	return err == nil && info.Size() > 0
}

// recordDistress keeps the file current until ctx ends.
func recordDistress(ctx context.Context, dir string) error {
	file, err := os.OpenFile(filepath.Join(dir, distressFile), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	err = debug.SetCrashOutput(file, debug.CrashOptions{})
	for noted := false; err == nil && ctx.Err() == nil; time.Sleep(distressPeriod) {
		used := memory.InUse()
		switch high := used > min(memory.Limit()/4, largeMemory); {
		case high && !noted:
			_, err = file.WriteAt(fmt.Appendf(nil, "%s of memory were in use\n", memory.Format(used)), 0)
			noted = true
		case !high && noted:
			err, noted = file.Truncate(0), false
		}
	}
	return err
}
