//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/widelp/widelp/lp"
)

func (p program) vertex(ctx context.Context, args ...string) (r lp.Result, used usage, err error) {
	out, used, err := p.run(ctx, nil, append([]string{"solve", "--json"}, args...)...)
	if err == nil && (json.Unmarshal(out, &r) != nil || r.Status != lp.Optimal || !r.Vertex) {
		err = fmt.Errorf("%s has no optimal vertex: %s", args[0], out)
	}
	return r, used, err
}

func (p program) allocate(ctx context.Context) error {
	fmt.Println("| `allocate:` | Passes | Seconds | Peak memory of a process |\n|---|--:|--:|--:|")
	for _, keys := range []string{"users=1e6", "users=1e7", "users=1e7,ties=true", "users=1e7,items=1e4", "users=1e8"} {
		r, used, err := p.vertex(ctx, "allocate:"+keys, "--workers", "2")
		if err != nil {
			return err
		}
		fmt.Printf("| `%s` | %d | %.1f | %s |\n", keys, r.Passes, used.seconds, used.peak)
	}
	return nil
}

type offer struct {
	User  int64   `parquet:"user"`
	Item  int32   `parquet:"item"`
	Value float64 `parquet:"value"`
	Cost  float64 `parquet:"cost"`
}

const users, items, offersEach, budget = 1_000_000, 1000, 10, 500

// eachOffer visits the same offers every time, user by user.
func eachOffer(visit func([]offer)) {
	random, offers := rand.New(rand.NewPCG(1, 1)), make([]offer, offersEach)
	number := func() float64 { return math.Round(1e4*math.Exp(random.NormFloat64()/2)) / 1e4 }
	for user := range int64(users) {
		for k := range offers {
			offers[k] = offer{user * 7919 % users, int32(k + offersEach*random.IntN(items/offersEach)), number(), number()}
		}
		visit(offers)
	}
}

func (p program) writeOffers() (err error) {
	var binary bytes.Buffer
	text, budgets, table := []byte("user,item,value,cost\n"), []byte("item,max\n"), parquet.NewGenericWriter[offer](&binary, parquet.Compression(&parquet.Snappy))
	eachOffer(func(offers []offer) {
		for _, o := range offers {
			text = fmt.Appendf(text, "%d,%d,%.4f,%.4f\n", o.User, o.Item, o.Value, o.Cost)
		}
		if err == nil {
			_, err = table.Write(offers)
		}
	})
	for i := range items {
		budgets = fmt.Appendf(budgets, "%d,%d\n", i, budget)
	}
	err = errors.Join(err, table.Close())
	for name, data := range map[string][]byte{"offers.csv": text, "offers.parquet": binary.Bytes(), "budgets.csv": budgets} {
		err = errors.Join(err, os.WriteFile(filepath.Join(p.dir, name), data, 0o600))
	}
	return err
}

// offers solves one table from two formats, and checks the answer against the bound that its prices give.
func (p program) offers(ctx context.Context) error {
	if err := p.writeOffers(); err != nil {
		return err
	}
	fmt.Println("| Format | Reading, s | Solving, s | In all, s | Peak memory |\n|---|--:|--:|--:|--:|")
	var r lp.Result
	files := map[string][]byte{}
	for _, format := range []string{"csv", "parquet"} {
		var used usage
		var err error
		if r, used, err = p.vertex(ctx, "allocate:budgets=budgets.csv,offers=offers."+format, "--out", "result"); err != nil {
			return err
		}
		fmt.Printf("| %s | %.1f | %.1f | %.1f | %s |\n", format, r.Seconds.Read, r.Seconds.Solve, used.seconds, used.peak)
		for _, name := range []string{"allocation.csv", "prices.csv", "choices.csv", "rows.csv"} {
			data, err := os.ReadFile(filepath.Join(p.dir, "result", name))
			if err != nil || files[name] != nil && !bytes.Equal(files[name], data) {
				return errors.Join(err, fmt.Errorf("%s differs between the formats", name))
			}
			files[name] = data
		}
	}
	var prices []float64
	var bound float64
	for _, line := range strings.Fields(string(files["prices.csv"]))[1:] {
		price, err := strconv.ParseFloat(line[strings.Index(line, ",")+1:], 64)
		if err != nil {
			return err
		}
		prices, bound = append(prices, price), bound+budget*price
	}
	eachOffer(func(offers []offer) {
		var best float64
		for _, o := range offers {
			best = max(best, o.Value-prices[o.Item]*o.Cost)
		}
		bound += best
	})
	fmt.Printf("\nThe objective is %.1e from the bound of its prices, and the whole-number plan keeps %.2f%% of it. %s\n",
		math.Abs(1-*r.Objective/bound), 100**r.RoundedObjective/bound, r.Message)
	return nil
}
