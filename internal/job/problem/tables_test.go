package problem

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

func checkLoss(residual, tau float64) float64 { return max(tau*residual, (tau-1)*residual) }

func TestQuantileMatchesTheBestLineThroughTwoPoints(t *testing.T) {
	for seed := range uint64(6) {
		random, tau := rand.New(rand.NewPCG(seed, 1)), 0.1+0.15*float64(seed)
		xs, ys, text := make([]float64, 25), make([]float64, 25), "size,price\n"
		for k := range xs {
			xs[k] = 2000 + 10*random.NormFloat64()
			ys[k] = 3*xs[k] + 20*random.ExpFloat64()
			text += fmt.Sprintf("%v,%v\n", xs[k], ys[k])
		}
		loss := func(intercept, slope float64) (sum float64) {
			for k, x := range xs {
				sum += checkLoss(ys[k]-intercept-slope*x, tau)
			}
			return sum
		}
		least := math.Inf(1)
		for i := range xs {
			for k := range i {
				slope := (ys[i] - ys[k]) / (xs[i] - xs[k])
				least = min(least, loss(ys[i]-slope*xs[i], slope))
			}
		}
		inFolder(t, "d.csv", text)
		got := solve(t, fmt.Sprint("quantile:data=d.csv,y=price,tau=", tau))
		if fitted := loss(got.table["intercept"], got.table["size"]); !near(got.objective, least) || !near(fitted, least) {
			t.Errorf("tau %v: the objective is %v and the coefficients lose %v, want %v", tau, got.objective, fitted, least)
		}
	}
}

func TestQuantileAnswersInTheTermsOfItsTable(t *testing.T) {
	text := ",town,a,b,a+b,zip,coast,intercept,note,y\n"
	for k := range 60 {
		a, b, town := float64(k%7)/10, float64(k*k%11), k%3
		y := 5 + 2*a - b + []float64{10, 0, -4}[town] + 3*float64(k%2)
		if k == 20 {
			y += 100 // an outlier, which a median ignores
		}
		text += fmt.Sprintf("%d,%s,%.1f,%v,%.1f,%d,%d,1,,%.1f\n", k, []string{"Rome", "Bern", "Oslo"}[town], a, b, a+b, 8000+k%2, (town+1)/2, y)
	}
	inFolder(t, "d.csv", text+"60,Kiev,NA,1,1,8000,0,1,,7\n")
	got := solve(t, "quantile:data=d.csv,y=Y,text=zip")
	want := map[string]float64{"intercept": 5, "town=Oslo": -4, "town=Rome": 10, "a": 2, "b": -1, "a+b": 0, "zip=8001": 3, "coast": 0, "intercept_": 0}
	if !maps.EqualFunc(got.table, want, near) || !near(got.objective, 50) {
		t.Errorf("got %v with %v", got.objective, got.table)
	}
	for _, notice := range []string{
		"column 1, which has no name", `"note", which has no values`, "dropped 1 of 61 rows", `the baseline "Bern"`,
		`"a+b" is collinear with "a", "b", so`, `"coast" is collinear with "intercept", "town=Rome", so`, `"intercept_" is collinear with "intercept", so`,
	} {
		if !strings.Contains(got.notices, notice) {
			t.Errorf("%q is not among the notices\n%s", notice, got.notices)
		}
	}
	if got := solve(t, "quantile:data=d.csv,y=y,x=zip+a+b"); len(got.table) != 3 || got.table["a+b"] == 0 {
		t.Errorf("a name with a plus sign gave %v", got.table)
	}
}

func TestDatesAreATrendOrCategories(t *testing.T) {
	inFolder(t,
		"daily.csv", "day,y\n1970-01-11,25\n1970-01-12,27\n1970-01-15,33\n1970-02-01,67\nTotal,152\n",
		"twice.csv", "day,y\n1970-01-11,25\n1970-01-11,25\n1970-01-15,33\n1970-01-15,33\n",
		"slash.csv", "day,y\n1/2/1970,7\n1/3/1970,9\n1/5/1970,13\n",
		"clock.csv", "at,y\n6:00 AM,7\n12:00 PM,9\n6:00 PM,11\n",
		"mixed.csv", "day,y\n1970-01-11,25\n1970-01-11,25\nlater,33\n",
		"digits.csv", "day,y\n19700131,65\n19700201,67\n19700202,69\n",
	)
	trend, categories := map[string]float64{"intercept": 5, "day": 2}, map[string]float64{"intercept": 25, "day=1970-01-15": 8}
	for _, c := range []struct {
		keys   string
		want   map[string]float64
		notice string
	}{
		{"daily.csv,x=day", trend, "days since 1970-01-01"},
		{"daily.csv", trend, "totals"},
		{"twice.csv,x=day", trend, "per day"},
		{"twice.csv", categories, "name it in x= for a trend"},
		{"twice.csv,x=day,text=day", categories, "is text"},
		{"slash.csv,dates=mdy", trend, `"1/2/1970" is read as 1970-01-02`},
		{"clock.csv,x=at", map[string]float64{"intercept": 5, "at": 8}, "since midnight"},
		{"mixed.csv", map[string]float64{"intercept": 25, "day=later": 8}, "mixes dates"},
		{"digits.csv,dates=ymd", trend, "per day"},
	} {
		if got := solve(t, "quantile:y=y,data="+c.keys); !maps.EqualFunc(got.table, c.want, near) || !strings.Contains(got.notices, c.notice) {
			t.Errorf("%s: got %v with the notices\n%s", c.keys, got.table, got.notices)
		}
	}
	wantRefusals(t, map[string]string{
		"quantile:y=y,data=slash.csv,x=day":    "slash.csv:2: ",
		"quantile:y=y,data=slash.csv,dates=us": "dates= must be dmy or mdy or ymd",
		"quantile:y=y,data=mixed.csv,x=day":    `mixed.csv:4: "later" in column "day" is not a date`,
	})
}

func TestANearlyCollinearColumnIsKept(t *testing.T) {
	text := "y,a,b\n"
	for k := range 20 {
		text += fmt.Sprintf("%d,%d,%v\n", k%2, k, float64(k)+1e-6*float64(k%2))
	}
	inFolder(t, "d.csv", text)
	var notices string
	p, err := Open(t.Context(), "quantile:data=d.csv,y=y", Options{Notice: func(notice string) { notices += notice }})
	if err != nil || p.Source.Header().Rows() != 3 || !strings.Contains(notices, `"b" is nearly collinear with "a"`) {
		t.Errorf("got %v with the notices %q", err, notices)
	}
}

func TestTransportAnswersWithAPlan(t *testing.T) {
	inFolder(t,
		"a.csv", "3,0,0\n0,0,1\n", "b.csv", "0;0,5\n0;0\n0;0\n",
		"depots.csv", "Name,x,y,Supply\nNorth,0,10,30\nSouth,0,0,10\nShut,5,5,0\nLost,,1,1\n",
		"shops.csv", "demand;y;x;shop\n1;10;2;Mall\n1;1;0;Kiosk\n",
		"c.csv", "id,u,v,t\n7,0,0,9\n8,4,0,1\n", "d.csv", "v,u,t,kind\n0,1,1,a\n0,6,1,a\n",
	)
	for text, want := range map[string]solved{
		"from=a.csv,to=b.csv":                         {objective: 0.75 + 0.25*2, table: map[string]float64{"r1c1 r1c2": 0.75, "r2c3 r1c2": 0.25}},
		"from=depots.csv,to=shops.csv,as=points":      {objective: 0.5*4 + 0.25*81 + 0.25, table: map[string]float64{"North Mall": 0.5, "North Kiosk": 0.25, "South Kiosk": 0.25}},
		"from=c.csv,to=d.csv,as=points,x=u+v":         {objective: 0.5 + 0.5*4, table: map[string]float64{"7 p1": 0.5, "8 p2": 0.5}},
		"from=c.csv,to=d.csv,as=points,x=u+v,mass=t":  {objective: 0.5 + 0.4*36 + 0.1*4, table: map[string]float64{"7 p1": 0.5, "7 p2": 0.4, "8 p2": 0.1}},
		"from=d.csv,to=d.csv,as=points,x=v+t,label=u": {objective: 0},
	} {
		got := solve(t, "transport:"+text)
		maps.DeleteFunc(got.table, func(_ string, mass float64) bool { return near(mass, 0) })
		if !near(got.objective, want.objective) || want.table != nil && !maps.EqualFunc(got.table, want.table, near) {
			t.Errorf("%s: got %v with %v", text, got.objective, got.table)
		}
	}
}

func TestTitlesChangeNothing(t *testing.T) {
	tables := map[string]string{
		"quantile:data=t,y=minutes":             "minutes,km,stops\n12,2,1\n20,4,2\n19,5,0\n33,7,4\n31,8,1\n",
		"quantile:data=t,y=minutes,x=km":        "km,minutes,stops\n2,12,1\n4,20,2\n5,19,0\n",
		"quantile:data=t,y=minutes,x=day":       "day,minutes,note\n2024-03-01,12,a\n2024-03-02,20,\n2024-03-04,19,b\n",
		"transport:from=t,to=grid":              "1,0,3\n4,5,6\n",
		"transport:from=t,to=grid,as=grid":      "a,b,c\n1,0,3\n4,5,6\n",
		"transport:from=t,to=points,as=points":  "name,lon,lat\nA,1,2\nB,3,5\n",
		"transport:to=t,from=points,as=points":  "lon,lat,mass\n1,2,1\n3,5,2\n",
		"transport:from=t,to=t,as=points,x=lon": "lon,lat,mass\n1,2,1\n3,5,2\n",
	}
	titles := []string{
		"Report,,\n", "Report,,\n,,\n", ",Report,\n", "Report,,,,,\n", "Report,March,\n", "Report,,March\n", "Year,2024,\n", "Report,,\ncount,5,\n",
		"Unit,minutes,\n", "Sorted by,weight,\n", "Exported,2024-03-01,\n", "Report,,by,Ann\n", strings.Repeat("Note,,\nYear,2024,\n", 5),
	}
	for text, content := range tables {
		others := []string{"grid", "1,2\n3,4\n", "points", "lon,lat\n0,0\n7,1\n"}
		inFolder(t, append(others, "t", content)...)
		want := solve(t, text)
		for _, title := range titles {
			for _, separator := range []string{",", ";", "\t", "|"} {
				titled := strings.ReplaceAll(title+content, ",", separator)
				t.Run("", func(t *testing.T) {
					t.Logf("%s with %q", text, titled)
					inFolder(t, append(others, "t", titled)...)
					if got := solve(t, text); got.objective != want.objective || !maps.Equal(got.table, want.table) || !strings.Contains(got.notices, "as a title") {
						t.Errorf("got %v with %v and the notices\n%s", got.objective, got.table, got.notices)
					}
				})
			}
		}
	}
}

func TestUnfitTablesAreRefused(t *testing.T) {
	inFolder(t,
		"d.csv", "name,size,price\na,1,2\nb,2,3\nc,5,4\n", "grid.csv", "1,2\n3,4\n", "zero.csv", "0,0\n0,0\n",
		"p.csv", "x,y,mass\n1,2,3\n", "negative.csv", "x,y,mass\n1,2,3\n1,2,-3\n", "book.xlsx", "PK\x03\x04",
	)
	wantRefusals(t, map[string]string{
		"quantile:data=d.csv,y=prise":                    `did you mean "price"?`,
		"quantile:data=d.csv,y=price,x=sise":             `did you mean "size"?`,
		"quantile:data=d.csv,y=name":                     `d.csv:2: "a" in column "name" is not a number`,
		"quantile:data=d.csv,y=price":                    "labels the rows",
		"quantile:data=d.csv,y=price,x=size+Price":       "both y and one of x",
		"quantile:data=d.csv,y=price,x=size+size":        "listed twice",
		"quantile:data=d.csv,y=price,x=size+":            "empty name",
		"quantile:data=d.csv,y=price,x=size,text=name":   "not one of x",
		"quantile:data=book.xlsx,y=price":                "save the table as CSV",
		"transport:from=grid.csv,to=zero.csv":            "zero.csv: there is no mass",
		"transport:from=p.csv,to=p.csv":                  "add as=points",
		"transport:from=grid.csv,to=p.csv,as=points":     "needs a header",
		"transport:from=p.csv,to=d.csv,as=points":        `the coordinates here are "size", "price"`,
		"transport:from=p.csv,to=negative.csv,as=points": "negative.csv:3: ",
	})
}

func FuzzTables(f *testing.F) {
	f.Add("y,x,kind,mass\n1,2,a,1\n2,NA,b,2\n4,1.5,a,0\n3,7,b,1\nTotal,10.5,,4\n")
	f.Add("name;y;x;z\na;1;2;4\nb;0,5;3;6\nb;2;1;2\n")
	f.Add("1,2\n0,3\n")
	f.Add("Sales,,\nday,y,z\n2024-03-01,1,20240301\n2/3/2024,2,\n13/3/2024 9:00,4,20240302\n-,3,20240303\nTotal,10,\n")
	path := filepath.Join(f.TempDir(), "t")
	f.Fuzz(func(t *testing.T, content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, form := range []string{"quantile:data=t,y=y", "quantile:data=t,y=y,x=day", "transport:from=t,to=t", "transport:from=t,to=t,as=points"} {
			text, _ := WithFiles(form, func(string) string { return path })
			p, err := Open(t.Context(), text, Options{})
			if _, ok := errors.AsType[*lp.InputError](err); ok {
				continue
			}
			if err == nil && p.Source.Header().Columns <= block.MaxColumns {
				err = Columns(t.Context(), p.Source)(func(b *block.Block) error {
					r := wire.NewReader(b.AppendWire(nil))
					new(block.Block).ReadWire(r)
					return r.End()
				})
			}
			if err != nil {
				t.Errorf("%s: %v", form, err)
			}
		}
	})
}
