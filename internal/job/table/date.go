package table

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Order is the order of day, month and year in a date such as 01/02/03.
type Order string

// The orders.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

var orders = [...]Order{DayFirst, MonthFirst, YearFirst}

// orderSet has bit k set for orders[k].
type orderSet uint8

const (
	dayFirst orderSet = 1 << iota
	monthFirst
	yearFirst
	anyOrder = dayFirst | monthFirst | yearFirst
)

const (
	secondsPerDay = 24 * 60 * 60
	// longestDate is above any date with its weekday, time and zone written out, and spares prose the patterns.
	longestDate = 100
	// centuryPivot is POSIX's: the year 68 is 2068, and 69 is 1969.
	centuryPivot = 69
	// Four digits and two more, as in 1001-02, are a year and a month only between these years.
	earliestYear, latestYear = 1600, 2200
)

// instant is a cell read as a date, a time of day or both.
type instant struct {
	// days holds the midnight of the date, in days since 1970-01-01, under each of the valid orders.
	days [len(orders)]int32
	// valid holds the orders under which the cell is a date. Of them, plausible holds those that it may
	// be in unless the user says otherwise.
	valid, plausible orderSet
	seconds          float64 // from that midnight in UTC
	dated, zoned     bool
	dotted           bool // as in 1.3.2024, where custom puts the day first
}

// value returns the days since 1970-01-01 00:00 UTC under orders[k].
func (t instant) value(k int) float64 { return float64(t.days[k]) + t.seconds/secondsPerDay }

// parseInstant reads a date, a time of day or both.
func parseInstant(cell string) (instant, bool) {
	if t, ok := parseISO(cell); ok {
		return t, true
	}
	if len(cell) > longestDate || !strings.ContainsAny(norm.NFKC.String(cell), "0123456789") {
		return instant{}, false
	}
	return parseWritten(cell)
}

// parseISO reads the forms that programs write, some ten times faster than parseWritten.
func parseISO(cell string) (t instant, ok bool) {
	const dateEnd, timeEnd = len(time.DateOnly), len(time.DateTime)
	layout := time.DateOnly
	switch {
	case len(cell) < dateEnd || cell[len("2006")] != '-':
		return t, false
	case len(cell) < timeEnd:
	case cell[dateEnd] == ' ':
		layout = time.DateTime
	case strings.ContainsAny(cell[timeEnd:], "Z+-"):
		layout, t.zoned = time.RFC3339, true
	default:
		layout = "2006-01-02T15:04:05"
	}
	parsed, err := time.Parse(layout, cell)
	if err != nil {
		return t, false
	}
	_, offset := parsed.Zone()
	hour, minute, second := parsed.Clock()
	t.seconds = float64((hour*60+minute)*60+second-offset) + float64(parsed.Nanosecond())/float64(time.Second)
	t.setDate(anyOrder, parsed.Year(), int(parsed.Month()), parsed.Day())
	return t, t.valid != 0
}

var (
	// basicISO is ISO 8601 without its separators.
	basicISO = pattern(`^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)`)
	// clockPattern is a time at the end of a cell. Only a year may follow, as the date command writes it.
	clockPattern = pattern(`(?:^|[ ,t_:])(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?` +
		`(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?(?P<zone>[a-z]{1,4}))?` +
		`(?: ?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?(?: [a-z]{3,4}| ?\(.*\)|\[.*\])?)?(?P<year> \d{4})?$`)
	datePattern = pattern(`^[-/.,'’ \d\pL]*$`)
	datePart    = pattern(`\d+|\pL+`)
	hanMarks    = strings.NewReplacer("年", "-", "月", "-", "日", " ")
)

// zoneHours holds the offsets from UTC of the zones of RFC 822, and of other common ones.
var zoneHours = map[string]int{
	"": 0, "z": 0, "ut": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	"wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11,
}

// parseWritten reads any form.
func parseWritten(cell string) (t instant, ok bool) {
	text := strings.Join(strings.Fields(hanMarks.Replace(strings.ToLower(norm.NFKC.String(cell)))), " ")
	text = basicISO().ReplaceAllString(text, "$1-$2-$3 $4:$5:$6")
	if match := clockPattern().FindStringSubmatch(text); match != nil {
		part := func(name string) string { return match[clockPattern().SubexpIndex(name)] }
		if part("minute") != "" || part("half") != "" {
			text = text[:len(text)-len(match[0])] + part("year")
			span := text == "" && part("sign") == "-" && part("second") == "" // 09:00-12:00
			if span || !t.setClock(part) {
				return t, false
			}
			if text == "" {
				t.valid, t.plausible = anyOrder, anyOrder
				return t, true
			}
		}
	}
	t.readDate(text)
	return t, t.valid != 0
}

// setClock takes the time from the parts of clockPattern, and reports whether there is such a time.
func (t *instant) setClock(part func(name string) string) bool {
	whole := func(name string) int { n, _ := strconv.Atoi(part(name)); return n }
	hour, minute := whole("hour"), whole("minute")
	second, _ := strconv.ParseFloat(strings.Replace(part("second"), ",", ".", 1), 64)
	if half := part("half"); half != "" {
		if hour > 12 {
			return false
		}
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	zone, known := zoneHours[part("zone")]
	offset := zone * 60
	if part("sign") != "" {
		if offset = whole("hours")*60 + whole("minutes"); part("sign") == "-" {
			offset = -offset
		}
	}
	t.seconds, t.zoned = float64((hour*60+minute-offset)*60)+second, part("zone")+part("sign") != ""
	// 24:00 ends a day, and a leap second is the 61st of its minute.
	return known && (hour < 24 || hour == 24 && minute == 0 && second == 0) && minute < 60 && second < 61
}

// readDate sets the days of a date without its time, under each order that makes sense of it.
func (t *instant) readDate(text string) {
	shape, n := dateShape(text)
	if !strings.Contains(shape, "M") && !strings.ContainsAny(text, "-/.") {
		return
	}
	switch shape {
	case "Ynn", "YMn":
		t.setDate(anyOrder, n[0], n[1], n[2])
	case "nMY", "nMy":
		t.setDate(anyOrder, fullYear(n[2], shape), n[1], n[0])
	case "MnY", "Mny":
		t.setDate(anyOrder, fullYear(n[2], shape), n[0], n[1])
	case "Yn", "YM":
		t.setMonth(n[0], n[1])
	case "nY", "MY":
		t.setMonth(n[1], n[0])
	case "My":
		if strings.ContainsAny(text, "-'’") { // Mar-24 is a spreadsheet's month, but Mar 24 is a day without a year
			t.setMonth(fullYear(n[1], shape), n[0])
		}
	case "nnY", "nny":
		t.dotted = strings.Contains(text, ".")
		t.setDate(dayFirst, fullYear(n[2], shape), n[1], n[0])
		t.setDate(monthFirst, fullYear(n[2], shape), n[0], n[1])
		if shape == "nny" {
			// Nearly every such date would also make sense year first, which is usual only with hyphens.
			if t.setDate(yearFirst, fullYear(n[0], shape), n[1], n[2]); !strings.Contains(text, "-") && t.valid != yearFirst {
				t.plausible &^= yearFirst
			}
		}
	}
}

// dateShape returns the numbers of a date, and a letter for each: Y for four digits, M for a month's
// name, y for two digits that may be a year as they come last, and n for any other one or two digits.
func dateShape(text string) (shape string, numbers []int) {
	if !datePattern().MatchString(text) {
		return "", nil
	}
	short := false
	for _, part := range datePart().FindAllString(text, -1) {
		n, err := strconv.Atoi(part)
		switch month := monthOf(part); {
		case err == nil && len(part) == len("2006"):
			shape += "Y"
		case err == nil && len(part) <= len("06"):
			shape += "n"
		case month != 0:
			shape, n = shape+"M", month
		case slices.Contains(fillers, part), shape == "" && isWeekday(part):
			continue
		default:
			return "", nil
		}
		numbers, short = append(numbers, n), err == nil && len(part) == len("06")
	}
	if short && !strings.Contains(shape, "Y") {
		shape = shape[:len(shape)-1] + "y"
	}
	return shape, numbers
}

// fullYear adds the century to the year of a shape that has none.
func fullYear(year int, shape string) int {
	switch {
	case strings.Contains(shape, "Y"):
		return year
	case year < centuryPivot:
		return 2000 + year
	}
	return 1900 + year
}

func (t *instant) setMonth(year, month int) {
	if year >= earliestYear && year <= latestYear {
		t.setDate(anyOrder, year, month, 1)
	}
}

// setDate records a date as the reading under some orders, if the calendar has it.
func (t *instant) setDate(under orderSet, year, month, day int) {
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if y, m, d := date.Date(); y != year || int(m) != month || d != day {
		return
	}
	for k := range orders {
		if under&(1<<k) != 0 {
			t.days[k] = int32(date.Unix() / secondsPerDay)
		}
	}
	t.valid, t.plausible, t.dated = t.valid|under, t.plausible|under, true
}

// shortestName is the length to which the name of a month or a weekday may be cut.
const shortestName = 3

var (
	// monthNames are in English, German, French and Spanish.
	monthNames = [12][]string{
		{"january", "januar", "janvier", "enero"}, {"february", "februar", "février", "febrero"}, {"march", "märz", "mrz", "mars", "marzo"},
		{"april", "avril", "abril"}, {"may", "mai", "mayo"}, {"june", "juni", "juin", "junio"}, {"july", "juli", "juillet", "julio"},
		{"august", "août", "agosto"}, {"september", "septembre", "septiembre"}, {"october", "oktober", "octobre", "octubre"},
		{"november", "novembre", "noviembre"}, {"december", "dezember", "décembre", "diciembre"},
	}
	weekdays = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
	fillers  = []string{"st", "nd", "rd", "th", "er", "of", "de", "at"}
)

func abbreviates(word string, names []string) bool {
	return len(word) >= shortestName && slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, word) })
}

func isWeekday(word string) bool { return abbreviates(word, weekdays) }

// monthOf returns the month that a word names, from 1, or 0.
func monthOf(word string) int {
	return 1 + slices.IndexFunc(monthNames[:], func(names []string) bool { return abbreviates(word, names) })
}
