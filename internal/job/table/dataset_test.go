package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	pq "github.com/parquet-go/parquet-go"
	"github.com/widelp/widelp/lp"
)

func parquetOf[T any](t *testing.T, rows ...T) string {
	t.Helper()
	var file bytes.Buffer
	if err := pq.Write(&file, rows, pq.MaxRowsPerRowGroup(2*sampleRows)); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func saveParts(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func mustOpen(t *testing.T, path string) *Reader {
	t.Helper()
	r, err := Open(context.Background(), path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func wantObservations(t *testing.T, path, list string, o Options, want string) {
	t.Helper()
	if got, err := observations(path, list, o); err != nil || got != want {
		t.Errorf("%s: got %.200q, %v, want %.200q", list, got, err, want)
	}
}

type sale struct {
	Town  string   `parquet:"town,dict"`
	Price *float64 `parquet:"unit price"`
	Size  float32  `parquet:"size"`
	Tags  []int32  `parquet:"tags,list"`
	Index int64    `parquet:"__index_level_0__"`
}

type entry struct {
	Name  string  `parquet:"name"`
	Value float64 `parquet:"value"`
}

func TestParquetReadsLikeCSV(t *testing.T) {
	path := save(t, parquetOf(t, sale{Town: " Köln", Price: new(1250.5), Size: 2}, sale{Town: "Rome"},
		sale{Town: "Nice", Price: new(-0.25), Size: 3000, Tags: []int32{1, 2}}, sale{Town: "Köln", Price: new(7.0), Size: 1.125}))
	wantObservations(t, path, cleanList, Options{}, cleanValues)
	wantObservations(t, path, cleanList, Options{Decimal: Comma}, cleanValues)
	if got := mustOpen(t, path).Names; !slices.Equal(got, []string{"", "town", "unit price", "size", "tags"}) {
		t.Errorf("got the names %q", got)
	}
	_, err := observations(path, "size+tags", Options{})
	wantInputError(t, "a list", err, 0, `column "tags" is nested`)
	wantObservations(t, save(t, "PAR1,PARENT\n1,2\n"), "PAR1", Options{}, "1")
}

func TestNumbersInParquetTextsHaveTheirOwnMark(t *testing.T) {
	path := save(t, parquetOf(t, entry{"1,234", 1.234}))
	wantObservations(t, path, "name+value", Options{Decimal: Comma}, "1.234 1.234")
	_, err := observations(path, "name+value", Options{})
	wantInputError(t, "a doubtful text", err, 1, "may be decimal")
}

func TestLongPointFromParquet(t *testing.T) {
	var rows []entry
	var want []lp.Entry
	for k := range 5 * sampleRows {
		rows, want = append(rows, entry{fmt.Sprint("x", k), float64(k) / 7}), append(want, lp.Entry{Name: fmt.Sprint("x", k), Value: float64(k) / 7})
	}
	dir := saveParts(t, map[string]string{"a": parquetOf(t, rows[:30]...), "b": parquetOf(t, rows[30:]...)})
	if got, err := ReadPoint(dir, nil); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	dir = saveParts(t, map[string]string{"a": parquetOf(t, rows...), "b": parquetOf(t, entry{"y", 1}, rows[400])})
	_, err := ReadPoint(dir, nil)
	wantInputError(t, "a repeat", err, 2, "on row 401 of a")
}

func TestUnusedColumnsAreNotDecoded(t *testing.T) {
	rows := slices.Repeat([]entry{{"a", 1}}, 3*sampleRows)
	rows[len(rows)-2].Name = "b-spoil-me"
	rows[len(rows)-1].Name = "c"
	path := save(t, strings.Replace(parquetOf(t, rows...), "spoil", "SPOIL", 1))
	wantObservations(t, path, "value", Options{}, strings.TrimSpace(strings.Repeat("1 ", len(rows))))
	_, err := observations(path, "name", Options{})
	wantInputError(t, "a spoilt page", err, 2*sampleRows+1, "checksum")
}

func TestGridFromParquet(t *testing.T) {
	type row struct {
		V1, V2 float64
		Index  int64 `parquet:"__index_level_0__"`
	}
	columns, rows, err := mustOpen(t, save(t, parquetOf(t, row{1, 2, 8}, row{3, 4, 9}))).ReadGrid(false, 100)
	if err != nil || rows != 2 || len(columns) != 2 || columns[0].At(0) != 1 || columns[1].At(1) != 4 {
		t.Errorf("got %d columns, %d rows, %v", len(columns), rows, err)
	}
	_, _, err = mustOpen(t, save(t, parquetOf(t, entry{"a", 1}))).ReadGrid(false, 100)
	wantInputError(t, "named columns", err, 0, "as=points")
}

func TestDirectories(t *testing.T) {
	type reversed struct {
		Value int32  `parquet:"value"`
		Name  string `parquet:"name"`
	}
	for _, parts := range [][3]string{
		{parquetOf(t, entry{"a", 1.125}), parquetOf[sale](t), parquetOf(t, reversed{2, "b"}, reversed{3, "c"})},
		{"name,value\na,1.125\n", "other,names\n", zipped("value\tname\n2\tb\n3\tc\n")},
	} {
		dir := saveParts(t, map[string]string{
			"_SUCCESS": "", "_metadata": "x", ".part.crc": "x", "_temporary/0/part": "x", "empty": "",
			"year=2023/town=K%C3%B6ln%2F5/part-0": parts[0], "year=2023/town=Nice/part-0": parts[1],
			"year=2024/town=100%/part-0": parts[2], "year=" + nullPartition + "/town=Nice/part-0": parts[0],
		})
		wantObservations(t, dir, "name+value+year+town", Options{}, "a 1.125 2023 Köln/5 b 2 2024 100% c 3 2024 100%")
	}
}

func TestLinesNameTheirPartsAfterReading(t *testing.T) {
	dir := saveParts(t, map[string]string{"a": "x\n" + strings.Repeat("1\n", 2*sampleRows), "b": "x\n", "c": "x\n\n2\n"})
	r := mustOpen(t, dir)
	var lines []int64
	if err := r.each(func(row Row) error { lines = append(lines, row.Line); return nil }); err != nil {
		t.Fatal(err)
	}
	for row, want := range map[int]string{0: "a:2", 2*sampleRows - 1: "a:201", 2 * sampleRows: "c:3"} {
		if got := r.Errorf(lines[row], "!").Error(); got != filepath.Join(dir, want)+": !" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBadDirectories(t *testing.T) {
	good := parquetOf(t, entry{"a", 1})
	for cause, files := range map[string]map[string]string{
		`a: this part has no column "value"`: {"a": parquetOf(t, sale{}), "b": good},
		`b: this part has no column "value"`: {"a": "value\n1\n", "b": "other\n1\n"},
		"b: the Parquet file is damaged":     {"a": good, "b": good[:len(good)/2]},
		"compressed as a whole":              {"a": zipped(good)},
		"mixes Parquet and other files":      {"a": good, "b": "value\n1\n"},
		"no parts":                           {"_SUCCESS": ""},
		"the table is empty":                 {"a": ""},
		"no rows":                            {"a": parquetOf[entry](t)},
		"Delta Lake":                         {"a": good, "_delta_log/0.json": "{}"},
		"nested too deeply":                  {strings.Repeat("d/", MaxDepth+1) + "a": good},
	} {
		_, err := observations(saveParts(t, files), "value", Options{})
		if _, ok := errors.AsType[*lp.InputError](err); !ok || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
