package table

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

// march1 is 2024-03-01 in days since 1970-01-01.
const march1 = 19783

var instants = map[float64][]string{
	march1: {
		"2024-03-01", "2024-3-1", "2024/03/01", "2024.03.01", "2024. 3. 1.", "2024年3月1日", "2024-03", "2024/3", "03/2024", "2024年3月",
		"1 Mar 2024", "01-MAR-24", "01Mar2024", "March 1, 2024", "Mar. 1st 2024", "Friday, March 1, 2024", "1st of March 2024", "2024-Mar-01",
		"March 2024", "Mar-24", "2024 Mar", "1. März 2024", "1er mars 2024", "1 de marzo de 2024", "1.3.2024", "01.03.24", "1/3/2024",
		"2024-02-29 24:00", "2024-03-01 12:00 AM", "2024-02-29T19:00:00-05:00",
	},
	march1 + 0.75: {
		"2024-03-01T18:00", "2024-03-01 18:00:00", "2024-03-01T18:00:00", "2024-03-01T18:00:00.000Z", "2024-03-01 23:30:00+05:30", "2024-03-01 19:00:00+01",
		"2024-03-01T10:00:00-0800", "2024-03-01 18:00:00 UTC", "2024-03-01 19:00:00 +0100 CET", "20240301T180000Z", "1/3/2024 6:00 PM", "1/3/24, 6:00:00\u202fp.m.",
		"March 1, 2024 at 6pm", "Fri, 01 Mar 2024 18:00:00 GMT", "Fri Mar  1 13:00:00 EST 2024", "Fri Mar 1 18:00:00 2024", "01/Mar/2024:18:00:00 +0000",
		"Fri Mar 01 2024 19:00:00 GMT+0100 (Central European Time)",
	},
	march1 + 1.25/secondsPerDay: {"2024-03-01T00:00:01.25", "2024-03-01 00:00:01,250", "1.3.2024 0:00:01.25"},
	0.5:                         {"12:00", "12:00:00.0", "12 PM", "12:00pm", "13:00+01:00", "07:00:00-05:00"},
	0.375:                       {"9:00", "9:00 a.m."},
	-1:                          {"1969-12-31", "31-Dec-69"},
}

var notInstants = []string{
	"", "March", "Mar 24", "3-Mar", "Monday", "2024-02-30", "2023-02-29", "2024-13", "1001-02", "13/13/2024", "1.2.3", "10-12", "1/2", "25:00", "12:60", "13:00 PM",
	"09:00-12:00", "3:1", "1 3 2024", "2024-03-01 noon", "2024-03-01 10:00 XYZ", "lot 2024-03-01", "10.0.0.1", "Q1 2024", "5 m",
}

func TestInstants(t *testing.T) {
	for want, cells := range instants {
		for _, cell := range cells {
			if got, ok := parseInstant(cell); !ok || math.Abs(got.value(0)-want) > 1e-10 {
				t.Errorf("%q: got %v, %v, want %v", cell, got.value(0), ok, want)
			}
		}
	}
	for _, cell := range notInstants {
		if got, ok := parseInstant(cell); ok {
			t.Errorf("%q was read as %+v", cell, got)
		}
	}
}

// dated saves a table whose column a has the cells of a list.
func dated(t *testing.T, list string) string {
	return save(t, "b;a\n1;"+strings.ReplaceAll(list, "|", "\n1;")+"\n")
}

func TestTheColumnDecidesTheOrder(t *testing.T) {
	for _, c := range []struct {
		cells string
		order Order
		want  string
	}{
		{"1/3/2024|2/3/2024|13/3/2024", "", "19783 19784 19795"},
		{"3/1/2024|3/2/2024|3/13/2024", "", "19783 19784 19795"},
		{"3/1/24|3/2/24|3/13/24", "", "19783 19784 19795"},
		{"1.3.2024|2.3.2024|4.3.2024", "", "19783 19784 19786"},
		{"3.1.2024|3.2.2024|3.13.2024", "", "19783 19784 19795"},
		{"1/1/1970|2/2/1970|1970-01-03", "", "0 32 2"},
		{"1/3/2024|2/3/2024|2024-03-04", DayFirst, "19783 19784 19786"},
		{"3/1/2024|3/2/2024|3/4/2024", MonthFirst, "19783 19784 19786"},
		{"24/03/01|24/03/02|24/03/04", YearFirst, "19783 19784 19786"},
		{"20240229|20240301|NA", YearFirst, "19782 19783"},
		{"-|2024-03-01|NA||NaT|2024-03-02|Total", "", "19783 19784"},
	} {
		if got, err := observations(dated(t, c.cells), "a", Options{Dates: c.order}); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v, want %q", c.cells, got, err, c.want)
		}
	}
	for _, c := range []struct {
		cells string
		order Order
		line  int64
		cause string
	}{
		{"1/1/2024|1/2/2024|1/3/2024", "", 3, `"1/2/2024" in column "a" is an ambiguous date`},
		{"1/1/2024|1/2/2024|1/3/2024", "", 3, "dates=dmy for 2024-02-01, or dates=mdy for 2024-01-02"},
		{"24-03-01|24-03-02|24-03-13", "", 2, "dates=ymd for 2024-03-01"},
		{"13/1/2024|1/2/2024|1/13/2024", "", 4, `"13/1/2024" on line 2, which put`},
		{"1/2/2024|1/3/2024|1/13/2024", DayFirst, 4, "not a date in the order dates=dmy"},
		{"soon|2024-03-01|2024-03-02", "", 2, `"soon" in column "a" is not a date or a time, but "2024-03-01" on line 3`},
		{"2024-02-28|2024-02-29|2024-02-30", "", 4, "is not a date"},
		{"2024-03-01|2024-03-02|10:30", "", 4, "mixes dates and times of day"},
		{"2024-03-01|2024-03-02|45354", "", 4, "and numbers"},
	} {
		_, err := observations(dated(t, c.cells), "a", Options{Dates: c.order})
		wantInputError(t, c.cells, err, c.line, c.cause)
	}
}

func TestATrendHasNoLimitOfTexts(t *testing.T) {
	// The cell that shows the order comes only after the column has outgrown its texts.
	const step = 45 * time.Minute / 32 // an exact binary fraction of a day
	var cells, want []string
	for k := range 3 * MaxLevels {
		cells = append(cells, time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(k)*step).Format("1/2/2006 15:04:05.000"))
		want = append(want, fmt.Sprint(march1+float64(k)/1024))
	}
	list := strings.Join(cells, "|")
	if got, err := observations(dated(t, list+"|?"), "a", Options{}); err != nil || got != strings.Join(want, " ") {
		t.Errorf("got %.60q, %v", got, err)
	}
	_, err := observations(dated(t, list+"|soon"), "a", Options{})
	wantInputError(t, "a late text", err, int64(len(cells)+2), "is not a date")
}

func FuzzInstant(f *testing.F) {
	for _, cells := range instants {
		for _, cell := range cells {
			f.Add(cell)
		}
	}
	for _, cell := range notInstants {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		got, ok := parseInstant(cell)
		if !ok {
			return
		}
		if got.plausible == 0 || got.plausible&^got.valid != 0 || !(math.Abs(got.value(0)) < 1e7) {
			t.Errorf("%q was read as %+v", cell, got)
		}
		if slow, ok := parseWritten(cell); !ok || math.Abs(slow.value(0)-got.value(0)) > 1e-9 {
			t.Errorf("%q is %+v, but %+v to the general code", cell, got, slow)
		}
	})
}
