package problem

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/widelp/widelp/partition"
)

// RegisterFamily adds a program's own kind of problem, which takes the given keys. open gets the values
// that a spec states, and the recipe from which a worker of the same program opens the same source.
// It must be called before any problem is opened.
func RegisterFamily(name string, keys []string, open func(values map[string]string, recipe partition.Recipe) (partition.Source, error)) {
	if _, taken := kinds[name]; taken || !regexp.MustCompile(`^[a-z]{2,}$`).MatchString(name) {
		panic(fmt.Sprintf("widelp: the kind %q is taken, or is not two or more lower-case letters", name))
	}
	recipeKind := "program's own " + name
	fromSpec := func(_ context.Context, s *spec, _ Options) (*Problem, error) {
		src, err := open(s.values, partition.Recipe{Kind: recipeKind, Data: []byte(s.String())})
		return FromSource(src), err
	}
	example, lower := make([]string, len(keys)), make([]string, len(keys))
	for k, key := range keys {
		lower[k] = strings.ToLower(key)
		example[k] = lower[k] + "=VALUE"
	}
	kinds[name] = kind{name + ":" + strings.Join(example, ","), []form{{optional: lower, open: fromSpec}}}
	partition.Register(recipeKind, func(r partition.Recipe) (partition.Source, error) {
		s, err := parseSpec(string(r.Data))
		if err != nil || s == nil {
			return nil, fmt.Errorf("%q does not state a %s problem", r.Data, name)
		}
		return open(s.values, r)
	})
}
