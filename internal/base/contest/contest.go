// Package contest chooses the quota of least scores in each bucket of some candidates, and keeps workers from sending those
// that cannot be chosen. A worker first offers its few least. The quota-th least of all offers is a bar that no chosen
// candidate is above, whichever workers have offered, and each then sends what is not above it. It may import internal/base/wire.
package contest

import (
	"errors"
	"slices"

	"github.com/widelp/widelp/internal/base/wire"
)

// Field is the candidates in a partial result.
type Field interface {
	Places() (buckets, quota int)
	Each(visit func(bucket int32, score float64))
	// Keep drops the candidates above their bucket's bar.
	Keep(bars []float64)
}

type offer struct {
	Quota  int
	Counts []int32 // by bucket
	Scores []float64
}

const (
	// An offer has this many times its share of the quota, and spareScores more, so that the bars are nearly exact.
	excess, spareScores = 1.5, 2
	// So few candidates cost less than another exchange.
	fewCandidates = 1000
)

// Offer returns the offer of a worker that has a share of the shards, or nil if it may as well send all that it has.
func Offer(fields []Field, share float64) []byte {
	var o offer
	var buckets, count int
	for k := 0; k < len(fields) && buckets == 0; k++ {
		buckets, o.Quota = fields[k].Places()
	}
	scores := byBucket(buckets, fields...)
	for _, all := range scores {
		count += len(all)
	}
	if due := share * float64(o.Quota*len(scores)); float64(count) <= max(due, fewCandidates) {
		return nil
	}
	for _, all := range scores {
		slices.Sort(all)
		n := min(len(all), o.Quota, int(excess*share*float64(o.Quota))+spareScores)
		o.Counts, o.Scores = append(o.Counts, int32(n)), append(o.Scores, all[:n]...)
	}
	return wire.Append(nil, &o)
}

var errShape = errors.New("the offers or their bars do not fit the call")

// Judge collects offers. The zero value has none.
type Judge struct {
	quota  int
	scores [][]float64
}

// Add takes in an offer. No shard may be in two.
func (j *Judge) Add(data []byte) error {
	var o offer
	if err := wire.Decode(data, &o); err != nil {
		return err
	}
	if j.scores == nil {
		j.quota, j.scores = o.Quota, make([][]float64, len(o.Counts))
	}
	if o.Quota != j.quota || o.Quota < 1 || len(o.Counts) != len(j.scores) {
		return errShape
	}
	for bucket, n := range o.Counts {
		if n < 0 || int(n) > len(o.Scores) {
			return errShape
		}
		j.scores[bucket], o.Scores = append(j.scores[bucket], o.Scores[:n]...), o.Scores[n:]
	}
	return nil
}

// Bars returns the answer to every offer.
func (j *Judge) Bars() []byte { return wire.Append(nil, new(cutOf(j.scores, j.quota).Bars)) }

// Winnow applies an answer to the fields that were offered.
func Winnow(fields []Field, answer []byte) error {
	var bars []float64
	if err := wire.Decode(answer, &bars); err != nil {
		return err
	}
	for _, f := range fields {
		if buckets, _ := f.Places(); buckets > len(bars) {
			return errShape
		}
		f.Keep(bars)
	}
	return nil
}
