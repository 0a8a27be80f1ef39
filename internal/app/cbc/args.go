// Package cbc answers CBC's command line and writes its solution files, so that PuLP and Pyomo can
// call coord in its place. It may import what internal/app/cli does.
package cbc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/widelp/widelp/lp/modelfile"
)

// request is what a command line asks for.
type request struct {
	model, solution string
	maximize        *bool // nil leaves the model's own sense
	solve, branch   bool  // solve the relaxation, or the integer model
	allLines        bool  // write rows and zero columns too
	ignored         []string
}

// keyword is a word of CBC's. Any prefix of name that is at least shortest long means it.
type keyword struct {
	name, shortest string
	takesValue     bool
	flag           string                               // the job flag that takes the value, or else
	apply          func(r *request, value string) error // what it does, if anything
}

func set(change func(r *request, value string)) func(*request, string) error {
	return func(r *request, value string) error { change(r, value); return nil }
}

func keywords() []keyword {
	relax := set(func(r *request, _ string) { r.solve = true })
	branch := set(func(r *request, _ string) { r.branch = true })
	return []keyword{
		{"import", "import", true, "", set(func(r *request, path string) { r.model = path })},
		{"solution", "solu", true, "", set(func(r *request, path string) { r.solution = path })},
		{"printingoptions", "printi", true, "", set(func(r *request, what string) { r.allLines = !strings.EqualFold(what, "normal") })},
		{"maximize", "max", false, "", func(r *request, _ string) error { return r.direct("max") }},
		{"minimize", "min", false, "", func(r *request, _ string) error { return r.direct("min") }},
		{"direction", "direction", true, "", (*request).direct},
		{"solve", "solv", false, "", branch},
		{"branchandcut", "branch", false, "", branch},
		{"initialsolve", "initials", false, "", relax},
		{"primalsimplex", "primals", false, "", relax},
		{"dualsimplex", "duals", false, "", relax},
		{"barrier", "barr", false, "", relax},
		{"seconds", "sec", true, "time-limit", nil},
		{"threads", "thread", true, "threads", nil},
		{"maxiterations", "maxit", true, "max-iterations", nil},
		// What the modelling tools send, and means nothing to this solver.
		{"stop", "stop", false, "", nil}, {"quit", "quit", false, "", nil}, {"exit", "exit", false, "", nil},
		{"statistics", "stat", false, "", nil}, {"timemode", "timem", true, "", nil}, {"loglevel", "log", true, "", nil},
		{"mipstart", "mips", true, "", nil}, {"ratiogap", "ratio", true, "", nil}, {"allowablegap", "allow", true, "", nil},
		{"presolve", "presolve", true, "", nil},
	}
}

func (r *request) direct(sense string) error {
	if sense = strings.ToLower(sense); !strings.HasPrefix(sense, "max") && !strings.HasPrefix(sense, "min") {
		return fmt.Errorf("want max or min, not %q", sense)
	}
	r.maximize = new(strings.HasPrefix(sense, "max"))
	return nil
}

// lookUp finds the keyword in an argument such as "sec", "-sec" or "-sec=5".
func lookUp(arg string) (k keyword, ok bool) {
	word, _, _ := strings.Cut(strings.ToLower(strings.TrimLeft(arg, "-")), "=")
	for _, k := range keywords() {
		if strings.HasPrefix(k.name, word) && strings.HasPrefix(word, k.shortest) {
			return k, true
		}
	}
	return keyword{name: word}, false
}

// Claims reports whether a program's arguments are in CBC's style rather than in coord's own: they
// start with a model or a word behind one dash, and hold one of CBC's keywords.
func Claims(args []string) bool {
	if len(args) == 0 {
		return false
	}
	dashed := len(args[0]) > 2 && args[0][0] == '-' && args[0][1] != '-'
	if !dashed && !modelfile.IsModelPath(args[0]) && args[0] != "import" {
		return false
	}
	return slices.ContainsFunc(args, func(arg string) bool {
		_, ok := lookUp(arg)
		return ok && !strings.HasPrefix(arg, "--")
	})
}

// parse reads a command line. The name of one of the flags is a keyword too, and sets that flag.
func parse(args []string, flags *pflag.FlagSet) (*request, error) {
	r := new(request)
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		k, known := lookUp(arg)
		if f := flags.Lookup(k.name); !known && f != nil {
			k.flag, k.takesValue, known = k.name, true, true
		}
		_, value, joined := strings.Cut(arg, "=")
		switch {
		case !known && r.model == "" && !strings.HasPrefix(arg, "-") && modelfile.IsModelPath(arg):
			r.model = arg
			continue
		case !known:
			r.ignored = append(r.ignored, arg)
			continue
		case k.takesValue && !joined:
			if len(args) == 0 {
				return nil, fmt.Errorf("%s needs a value", arg)
			}
			value, args = args[0], args[1:]
		}
		if err := r.take(k, value, flags); err != nil {
			return nil, fmt.Errorf("%s: %w", arg, err)
		}
	}
	return r, nil
}

func (r *request) take(k keyword, value string, flags *pflag.FlagSet) error {
	if k.apply != nil {
		return k.apply(r, value)
	}
	if k.flag == "" {
		return nil
	}
	// To CBC a negative time is no limit, and a zero time or iteration limit stops at once.
	if limit, err := strconv.ParseFloat(value, 64); err == nil && k.name != k.flag {
		switch {
		case limit < 0:
			value = "0"
		case limit == 0 && k.flag == "time-limit":
			value = "1ns"
		case limit == 0:
			value = "1"
		}
	}
	return flags.Set(k.flag, value)
}
