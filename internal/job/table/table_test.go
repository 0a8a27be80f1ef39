package table

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/widelp/widelp/lp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func save(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// observations prints the complete rows of some columns.
func observations(path, list string, o Options) (string, error) {
	r, err := Open(context.Background(), path, o)
	if err != nil {
		return "", err
	}
	defer r.Close()
	r.FindHeader(strings.Split(list, "+")...)
	positions, names, err := r.FindAll(list)
	if err != nil {
		return "", err
	}
	columns := make([]*Column, len(positions))
	for k, at := range positions {
		columns[k] = &Column{Position: at, Name: names[k], Kind: Either}
	}
	rows, err := r.Read(columns, nil)
	if err != nil {
		return "", err
	}
	complete, err := r.Complete(columns, rows)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for row := range rows {
		for _, c := range columns {
			switch {
			case !complete(row):
			case c.Levels != nil:
				fmt.Fprint(&text, c.Levels[int(c.At(row))], " ")
			default:
				fmt.Fprint(&text, c.At(row), " ")
			}
		}
	}
	return strings.TrimSpace(text.String()), nil
}

func wantInputError(t *testing.T, what string, err error, line int64, cause string) {
	t.Helper()
	if bad, ok := errors.AsType[*lp.InputError](err); !ok || bad.File == "" || bad.Line != line || !strings.Contains(bad.Err.Error(), cause) {
		t.Errorf("%.60q: got %v, want %q on line %d", what, err, cause, line)
	}
}

func zipped(text string) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	w.Close()
	return packed.String()
}

const (
	clean       = "town,unit price,size\nKöln,1250.5,2\nNice,-0.25,3000\nKöln,7,1.125\n"
	cleanList   = "town+unit price+size"
	cleanValues = "Köln 1250.5 2 Nice -0.25 3000 Köln 7 1.125"
)

// savedForms holds the clean table as people save it, each with a word of the notice that it should get.
func savedForms() map[string][2]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(with(",", "\t", "\n", "\r\n"))
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)
	windows, _ := charmap.Windows1252.NewEncoder().String(with(",", ";", ".", ",", "3000", "3\u00a0000"))
	return map[string][2]string{
		"clean":               {clean},
		"byte-order mark":     {"\ufeff" + with("town", `"town"`)},
		"UTF-16":              {little},
		"unmarked UTF-16":     {big},
		"code page":           {windows, "Windows-1252"},
		"decomposed accent":   {strings.Replace(clean, "ö", "o\u0308", 1)},
		"gzip":                {zipped(clean)},
		"CR":                  {with("\n", "\r")},
		"no last line end":    {strings.TrimSpace(clean)},
		"blank rows":          {with("\n", "\n\n  \n,,\n")},
		"semicolons":          {with(",", ";")},
		"bars":                {with(",", " | ")},
		"spaces":              {with(",", "   ", "unit price", `"unit price"`)},
		"declared separator":  {"sep=;\r\n" + with(",", ";")},
		"trailing separators": {with("\n", ",,\n")},
		"decimal commas":      {with(",", ";", ".", ",")},
		"quoted commas":       {with("1250.5", `"1250,5"`, "-0.25", `"-0,25"`, "1.125", `"1,125"`)},
		"thousands commas":    {with("1250.5", `"1,250.5"`, "3000", `"3,000"`)},
		"thousands points":    {with(",", ";", "1250.5", "1.250,5", "3000", "3.000", ".", ",")},
		"typography":          {with("-", "−", "1250", "1’250", "7", "７")},
		"quotes and spaces":   {`"` + with(",", `" , "`, "\n", "\"\n\"") + `"`},
		"header spelling":     {with("town", " TOWN", "unit price", "Unit_Price ")},
		"other columns":       {with("\n", ",\"a \"\"b\"\",\n;c\",5\" pipe\n")},
		"code fence":          {"```csv\n" + clean + "```\n"},
		"title":               {"Prices, 2024\n\n" + clean, "title"},
		"padded title":        {"\"Big\" towns,,\nRows,3,\n,,\n" + clean, "title"},
		"many padded titles":  {strings.Repeat("Prices, net;;\n", 7) + with(",", ";"), "title"},
		"title with a name":   {"Response,size,\n,2024,\n" + clean, "title"},
		"centred title":       {"\tPrices\t\n" + with(",", "\t"), `skipped "Prices"`},
		"title with commas":   {"a, b, c\nd, e, f\n" + with(",", ";", ".", ","), "title"},
		"group header":        {"place,money,size\n" + clean, "title"},
		"missing values":      {with("size\n", "size\nBonn,-,1\n", "Nice", "NA,1,1\nBonn,1,#N/A\nBonn,,?\nNice"), "dropped 4 of 7 rows"},
		"totals":              {clean + "Total,1257.25,3003.1\n", "totals"},
	}
}

func TestSavedFormsGiveTheCleanResult(t *testing.T) {
	for name, form := range savedForms() {
		var notices string
		got, err := observations(save(t, form[0]), cleanList, Options{Notice: func(text string) { notices += text }})
		if err != nil || got != cleanValues || !strings.Contains(notices, form[1]) || form[1] == "" && notices != "" {
			t.Errorf("%s: got %q, %v, with the notices %q", name, got, err, notices)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		content string
		line    int64
		cause   string
	}{
		{"", 0, "empty"},
		{"\n,,\n", 0, "empty"},
		{"a,b\n", 0, "no rows"},
		{"1,2\n3,4\n", 0, "no header"},
		{"a,bb\n1,2\n", 0, `no column "b"`},
		{"a,b,b\n1,2,3\n", 0, "columns 2 and 3"},
		{"a,b\n1,\n2,NA\n", 0, `"b" has no values`},
		{"a,b\n1,\n,2\n", 0, "every row lacks"},
		{"a,b\n1,2\n3\n4,5\n", 3, "only 1 of"},
		{"a,b\n1,2\n3,4,5\n6,7\n", 3, "has 3 cells"},
		{"a,b,c\r\n1,2,\"x\r\ny\"\r\n3,4,\"z\r\n5,6,\"w\"\r\n", 4, "quote"},
		{"a,b\n1,2\n3,\"4", 3, "quote"},
		{"a,b\n1,2\n3,4x\n", 3, `"4x" in column "b" is not a number`},
		{"a,b\nm,kg\n1,2\n", 2, `"m" in column "a" is not a number`},
		{"a,b\n1,-inf\n", 2, "infinite"},
		{"a,b\n1,1e999\n", 2, "infinite"},
		{"a,b\n1,$5\n2,$6.50\n", 2, `the unit "$"`},
		{"a,b\n1,Red\n2,red.\n", 3, "differ only in case"},
		{"a;b\n1;2,5\n2;3.5\n", 3, "mixes decimal"},
		{"a;b\n1;2\n2;3.500\n", 3, "decimal=point"},
		{"a,b\n1,\"3,500\"\n", 2, "decimal=point"},
		{"a,b\n1," + strings.Repeat("9", 2*maxRowBytes), 2, "longer than"},
		{"\xd0\xcf\x11\xe0\x01\x02\x03", 0, "binary"},
		{zipped(clean)[:30], 0, "cut short"},
	} {
		_, err := observations(save(t, c.content), "a+b", Options{})
		wantInputError(t, c.content, err, c.line, c.cause)
	}
	_, err := observations(save(t, clean), "tovn", Options{})
	wantInputError(t, "a typo", err, 0, `did you mean "town"?`)
	_, err = observations(save(t, "a\n\"1,5\"\n"), "a", Options{Decimal: Point})
	wantInputError(t, "the other mark", err, 2, "with the decimal mark '.'")
}

func TestABombIsRefused(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(bytes.Repeat([]byte(strings.Repeat(" ", 1<<16-1)+"\n"), 16))
	w.Close()
	_, err := observations(save(t, strings.Repeat(packed.String(), 1000)), "a", Options{})
	wantInputError(t, "a bomb", err, 0, "decompression bomb")
}

func TestDoubtfulNumbersFollowTheEvidence(t *testing.T) {
	for _, c := range []struct {
		content string
		mark    Mark
		want    string
	}{
		{"a,b\n1.005,2\n", 0, "1.005 2"},
		{"a;b\n1.005;0,5\n", 0, "1005 0.5"},
		{"a;b\n1,005;0.5\n", 0, "1005 0.5"},
		{"a;b\n1.005;2,005\n0.5;0,5\n", 0, "1.005 2.005 0.5 0.5"},
		{"a;b\n-1.005;2,005\n", Comma, "-1005 2.005"},
		{"a;b\n-1.005;2,005\n", Point, "-1.005 2005"},
	} {
		if got, err := observations(save(t, c.content), "a+b", Options{Decimal: c.mark}); err != nil || got != c.want {
			t.Errorf("%q: got %q, %v, want %q", c.content, got, err, c.want)
		}
	}
}

func TestNumbersAreReadExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		text := strconv.FormatFloat(random.NormFloat64()*math.Pow10(random.IntN(24)-12), "feg"[random.IntN(3)], random.IntN(20)-1, 64)
		want, _ := strconv.ParseFloat(text, 64)
		for _, cell := range []string{text, strings.Replace(text, ".", ",", 1)} {
			if got, ok := parseNumber([]byte(cell)); !ok || got.value != want {
				t.Fatalf("%s: got %+v, %v", cell, got, ok)
			}
		}
	}
	for _, cell := range []string{"", "-", ".", "+", "e5", "1e", "0x10", "1_000", "nan", "--1", "1.2.3", "1,23,4", "12 34", "0,123.4", "1.234,567.8", "10²", "2024-01-02", "in"} {
		if got, ok := parseNumber([]byte(cell)); ok {
			t.Errorf("%q was read as %v", cell, got.value)
		}
	}
}

func TestRowsCrossTheWindowUnharmed(t *testing.T) {
	var content, want strings.Builder
	content.WriteString("a,note\r\n")
	rows := 0
	for ; content.Len() < 2*windowBytes; rows++ {
		fmt.Fprintf(&content, "%d,\"%s\r\n\"\r\n", rows, strings.Repeat("x", rows%1999))
		fmt.Fprint(&want, rows, " ")
	}
	if got, err := observations(save(t, content.String()), "a", Options{}); err != nil || got+" " != want.String() {
		t.Errorf("got %d bytes of %d, %v", len(got), want.Len(), err)
	}
	_, err := observations(save(t, content.String()+"oops,\r\n"), "a", Options{})
	wantInputError(t, "a late fault", err, int64(2*rows+2), "oops")
}

func TestPoints(t *testing.T) {
	const want = "[{a 1.5} {=b -2} {NA 0}]"
	for _, content := range []string{
		"name,value\na,1.5\n'=b,-2\nNA,0\n",
		"a,1.5\n'=b,-2\nNA,0\n",
		"a;1,5\n=b;-2\nNA;0\n",
		"a 1.5\n=b -2\nNA 0\n",
		"Last week\n\nValue\tName\n1.5\ta\n-2\t=b\n0\tNA\n",
		"Plan,\n,\nname,value\na,1.5\n=b,-2\nNA,0\n",
		"Plan;2024\nname;value\na;1.5\n=b;-2\nNA;0\n",
		"Plan,,\nYear,2024,\nname,value,reduced_cost\na,1.5,9\n=b,-2,9\nNA,0,9\n",
		"Plan,\nDraft,\nproduct,tonnes\na,1.5\n=b,-2\nNA,0\n",
		"Plan,,March\na,1.5,\n=b,-2,\nNA,0,\n",
		"product,tonnes\na,1.5\n=b,-2\nNA,0\n",
		"name,value,reduced_cost\na,1.5,9\n'=b,-2,9\nNA,0,9\n",
		"name,activity,dual\na,9,1.5\n'=b,9,-2\nNA,9,0\n",
	} {
		if got, err := ReadPoint(save(t, content), nil); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
	for content, want := range map[string]string{
		"name,value,reduced_cost\n": "[]", "x,1": "[{x 1}]", "1,2\n3,4\n": "[{1 2} {3 4}]", "name,value\n''q,1e-300\n": "[{'q 1e-300}]",
		"value,3\nname,4\n": "[{value 3} {name 4}]", "a,1\n2,3\n4,5\n6,7\n": "[{a 1} {2 3} {4 5} {6 7}]",
	} {
		if got, err := ReadPoint(save(t, content), nil); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
	for _, c := range []struct {
		content string
		line    int64
		cause   string
	}{
		{"a,1\nb,2\na,3\n", 3, "on line 1"},
		{"a,1\nb,\n", 2, `"b" is missing`},
		{"a,1\n,2\n", 2, "name is missing"},
		{"a,1o\nb,2\n", 0, "neither the header"},
		{"a,1,2\nb,3,4\n", 0, "3 cells"},
		{"name,valeu,note\na,1,x\n", 0, `did you mean "valeu"?`},
	} {
		_, err := ReadPoint(save(t, c.content), nil)
		wantInputError(t, c.content, err, c.line, c.cause)
	}
}

func grid(path string, sure bool) (cells []float64, err error) {
	r, err := Open(context.Background(), path, Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	columns, rows, err := r.ReadGrid(sure, 30)
	for row := range rows {
		for _, c := range columns {
			cells = append(cells, c.At(row))
		}
	}
	return cells, err
}

func TestGrids(t *testing.T) {
	for _, content := range []string{
		"1.5,0,3\n4,5,6\n", "1,5;0;3\n4;5;6\n", " 1.5e0  0  3\n 4  5  6 \n", "Density\n1.5,0,3\n4,5,6\n",
		"V1,V2,V3\n1.5,0,3\n4,5,6\n", ",0,1,2\n0,1.5,0,3\n1,4,5,6\n", "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,0,3\n\"2\",4,5,6\n",
	} {
		if got, err := grid(save(t, content), false); err != nil || fmt.Sprint(got) != "[1.5 0 3 4 5 6]" {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
	for _, c := range []struct {
		content string
		line    int64
		cause   string
	}{
		{"1,2\n3,-4\n", 2, "negative"},
		{"1,2,3\n3,,4\n", 2, "cell 2 is missing"},
		{"1,2\n3,4,5\n6,7,8\n", 1, "only 2 of"},
		{"words\n", 1, "rows of numbers"},
		{"x,y,mass\n1,2,3\n", 1, "as=points"},
		{"0,1,2,3\n" + strings.Repeat("5,5,5,5\n", 4), 1, "column numbers"},
		{strings.Repeat("5,5,5,5\n", 8), 8, "limit of 30 cells"},
	} {
		_, err := grid(save(t, c.content), false)
		wantInputError(t, c.content, err, c.line, c.cause)
	}
	if got, err := grid(save(t, "west,east\n1,2\n"), true); err != nil || len(got) != 2 {
		t.Errorf("a sure grid gave %v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, form := range savedForms() {
		f.Add(form[0])
	}
	f.Add("name,value\na,1\n")
	f.Add("town,size\n1/2/2024,9:30\n13/2/2024 10:00Z,-\n2024-02-03,1 PM\n1.2.24,10:00\n")
	f.Add(",0,1\n0,1,2\n1,3,4\n")
	path := save(f, "")
	f.Fuzz(func(t *testing.T, content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, tableErr := observations(path, "town+size", Options{})
		cells, gridErr := grid(path, len(content)%2 == 0)
		entries, pointErr := ReadPoint(path, nil)
		for _, err := range []error{tableErr, gridErr, pointErr} {
			if _, ok := errors.AsType[*lp.InputError](err); err != nil && !ok {
				t.Errorf("%v is not an input error", err)
			}
		}
		for _, entry := range entries {
			cells = append(cells, entry.Value)
		}
		for _, v := range cells {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				t.Errorf("%v was read", v)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	content := "town,price,size\n" + strings.Repeat("\"Köln\",1250.25,0.125\nNice,17,3.5\n", 100_000)
	path := save(b, content)
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		r, err := Open(b.Context(), path, Options{})
		if err != nil {
			b.Fatal(err)
		}
		r.FindHeader()
		if _, err := r.Read([]*Column{{Kind: Either}, {Position: 1}, {Position: 2}}, nil); err != nil {
			b.Fatal(err)
		}
		r.Close()
	}
}
