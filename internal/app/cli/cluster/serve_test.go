package cluster

import "testing"

func TestSizes(t *testing.T) {
	for text, want := range map[string]byteSize{
		"4096": 4096, "10B": 10, "500MB": 500e6, "2k": 2000, "1.5GiB": 3 << 29, "4Gi": 4 << 30, "16.0 GiB": 16 << 30,
		"": 0, "0": 0, "-1": 0, "1.2.3": 0, "5iB": 0, "lots": 0, "99999999TiB": 0,
	} {
		var got byteSize
		if err := got.Set(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: %d, %v", text, got, err)
		}
	}
}
