package problem

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// inFiles writes the files that a test's problems name, in a directory that it then works in.
func inFiles(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

const depots, shops = "name,supply\nNorth,30\nIdle,0\nSouth,50\n", "name,demand\nA,20\nB,25\nC,15\n"

func TestEveryFormOfCostsGivesOnePlan(t *testing.T) {
	forms := map[string]string{
		"bare":     "1,5,\n0,0,0\n4,2,3\n",
		"infinite": "1,5,inf\n0,0,0\n4,2,3\n",
		"pandas":   ",0,1,2\n0,1,5,\n1,0,0,0\n2,4,2,3\n",
		"named":    "depot;C;A;B\nSouth;3,0;4;2\nNorth;NA;1;5\n",
		"header":   "A,B,C\n1,5,\n0,0,0\n4,2,3\n",
		"routes":   "to,from,cost\nC,South,3\nA,North,1\nB,North,5\nA,South,4\nB,South,2\nA,Idle,0\n",
	}
	forms["from"], forms["to"] = depots, shops
	inFiles(t, forms)
	for _, form := range []string{"bare", "infinite", "pandas", "named", "header", "routes"} {
		s := solve(t, "transport:from=from,to=to,scale=false,cost="+form)
		if want := map[string]float64{"North A": 20, "South B": 25, "South C": 15}; s.objective != 115 || !maps.Equal(s.table, want) || s.Source.Header().Columns != 5 {
			t.Errorf("%s: objective %g, plan %v, %d columns", form, s.objective, s.table, s.Source.Header().Columns)
		}
	}
}

func TestMassesMayBeBareOrAbsent(t *testing.T) {
	inFiles(t, map[string]string{"a": "1\n3\n", "b": "2,2\n", "m": "0,8\n4,0\n"})
	if s := solve(t, "transport:from=a,to=b,cost=m"); s.objective != 1 || s.table["p2 p1"] != 0.25 {
		t.Errorf("objective %g, plan %v", s.objective, s.table)
	}
	if s := solve(t, "transport:cost=m"); s.objective != 0 || s.table["p2 p2"] != 0.5 {
		t.Errorf("objective %g, plan %v", s.objective, s.table)
	}
}

func TestUnequalTotalsGetANotice(t *testing.T) {
	inFiles(t, map[string]string{"a": "1,2\n3,4\n", "b": "4,3\n2,2\n"})
	if s := solve(t, "transport:from=a,to=b"); !strings.Contains(s.notices, "the supply is 10 and the demand 11") {
		t.Errorf("notices %q", s.notices)
	}
	if s := solve(t, "transport:from=a,to=a"); s.notices != "" {
		t.Errorf("notices %q", s.notices)
	}
}

func TestBadKeysAndCostsNameTheCause(t *testing.T) {
	inFiles(t, map[string]string{
		"from": depots, "to": shops, "short": "1,2,3\n4,5,6\n", "typo": "from,to,cost\nNroth,A,1\n", "twice": "from,to,cost\nNorth,A,1\nNorth,A,2\n",
		"priceless": "from,to,km\nNorth,A,1\n", "xy": "x,y\n1,2\n", "pole": "lat,lon\n91,0\n", "data": "y,a,w,z\n1,2,-1,0\n2,5,1,0\n",
	})
	for text, cause := range map[string]string{
		"transport:from=from,to=to,cost=short":         "has 2 rows, but from= has 3",
		"transport:from=from,to=to,cost=typo":          `"North"`,
		"transport:from=from,to=to,cost=twice":         "listed twice",
		"transport:from=from,to=to,cost=priceless":     "a column called cost",
		"transport:from=xy,to=xy,metric=haversine":     "plainly the latitude",
		"transport:from=pole,to=pole,metric=haversine": "not degrees",
		"transport:from=xy,to=xy,metric=manhattan":     "cityblock",
		"transport:from=xy,to=xy,cost=xy,x=x":          "do not go with cost=",
		"quantile:data=data,y=y,x=a,weights=w":         "negative",
		"quantile:data=data,y=y,x=a,weights=z":         "every weight",
		"quantile:data=data,y=y,x=z,intercept=false":   "no coefficient",
		"quantile:data=data,y=y,l1=1,se=true":          "does not go with l1=",
		"quantile:data=data,y=y,l1=-1":                 "l1= must be",
		"quantile:data=data,y=y,tau=0.5+0.50":          "twice",
		"quantile:data=data,y=y,tau=0.5+1":             "between 0 and 1",
	} {
		_, err := Open(t.Context(), text, Options{})
		wantRefusal(t, text, err, cause)
	}
}

func FuzzCosts(f *testing.F) {
	for _, seed := range []string{"1,5,\n0,0,0\n4,2,3\n", ",0,1,2\n0,1,5,\n", "depot;C;A\nSouth;3,0;4\n", "to,from,cost\nC,South,3\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, costs string) {
		dir := t.TempDir() + string(filepath.Separator)
		for name, text := range map[string]string{"from": depots, "to": shops, "costs": costs} {
			if err := os.WriteFile(dir+name, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		for _, sides := range []string{"", ",from=" + dir + "from,to=" + dir + "to"} {
			p, err := Open(t.Context(), "transport:cost="+dir+"costs"+sides, Options{})
			if err == nil {
				err = Columns(t.Context(), p.Source)(func(*block.Block) error { return nil })
			}
			if _, input := errors.AsType[*lp.InputError](err); err != nil && !input {
				t.Fatal(err)
			}
		}
	})
}
