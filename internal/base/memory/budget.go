package memory

// A claim of at most one part in this many of a budget is negligible: it neither waits nor keeps another waiting.
const negligibleParts = 32

// Budget is memory that jobs share by estimates of what they need.
type Budget struct {
	Bytes   int64
	Claimed int64 // by the claims that are not negligible
}

// Add counts another job's claim.
func (b *Budget) Add(claim int64) {
	if claim > b.Bytes/negligibleParts {
		b.Claimed += claim
	}
}

// Admits reports whether a claim may join those counted. One that is alone always may, since only trying tells whether it fits.
func (b *Budget) Admits(claim int64) bool {
	return b.Claimed == 0 || claim <= b.Bytes/negligibleParts || b.Claimed+claim <= b.Bytes
}
