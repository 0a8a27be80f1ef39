//go:build unix

package service

import (
	"os"
	"testing"

	"github.com/parquet-go/parquet-go"
)

func TestADirectoryOfPartsGivesTheResultOfItsCSV(t *testing.T) {
	type point struct {
		X, Y float64
		Name string
	}
	c := newCluster(t).serve()
	c.worker()
	for dir, rows := range map[string][]point{
		"parts/mass=1/town=S%C3%A3o Paulo": {{1, 1.234, "a"}, {2, 2.5, "b"}, {3, 2.9, "c"}},
		"parts/mass=2/town=b":              {{4, 4.4, "d"}, {5, 5.3, "e"}, {7, 7.7, "f"}},
	} {
		must(t, os.MkdirAll(c.path(dir), 0o700), parquet.WriteFile(c.path(dir+"/part-0"), rows))
	}
	c.write("parts/_SUCCESS", "")
	c.write("whole", "X,Y,Name,mass,town\n1,1.234,a,1,São Paulo\n2,2.5,b,1,São Paulo\n3,2.9,c,1,São Paulo\n4,4.4,d,2,b\n5,5.3,e,2,b\n7,7.7,f,2,b\n")
	c.write("to.csv", "name,x,y\nu,0,0\nv,5,6\n")
	for name, start := range map[string]string{"fit": "quantile:y=y,x=x+town,data=", "plan": "transport:as=points,to=to.csv,from="} {
		c.coord(0, "solve", start+"whole", "--out", name+"-csv")
		c.coord(0, "submit", start+"parts", "--out", name+"-parts")
		for _, file := range []string{"/rows.csv", "/columns.csv"} {
			want, wantErr := os.ReadFile(c.path(name + "-csv" + file))
			got, gotErr := os.ReadFile(c.path(name + "-parts" + file))
			if must(t, wantErr, gotErr); string(got) != string(want) {
				t.Errorf("%s%s: got\n%s\nwant\n%s", name, file, got, want)
			}
		}
	}
	contains(t, c.coord(2, "submit", "quantile:data=parts,y=name,x=x").Stderr, "parts/mass=1/town=S%C3%A3o Paulo/part-0:1: ")
}
