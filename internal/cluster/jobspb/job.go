// Package jobspb holds the messages of proto/jobs.proto, and how their readers word them. It may import lp.
package jobspb

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/widelp/widelp/lp"
)

// Word returns a state as users read it, such as "queued".
func (s Job_State) Word() string { return strings.ToLower(strings.TrimPrefix(s.String(), "STATE_")) }

// Result returns that of a finished job.
func (j *Job) Result() (*lp.Result, error) {
	result := new(lp.Result)
	if err := json.Unmarshal(j.GetOutcome().GetResult(), result); err != nil {
		return nil, fmt.Errorf("reading the result of job %s: %w", j.GetId(), err)
	}
	return result, nil
}
