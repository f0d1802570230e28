package framework

import (
	"math"
	"testing"
	"time"
)

func TestALongRunIsForecastEarlyAndOnce(t *testing.T) {
	for name, test := range map[string]struct {
		// pass is the length of the first in seconds, and done its progress at a share of that.
		pass float64
		done func(share float64) float64
		want int
	}{
		"even steps":      {100, func(s float64) float64 { return s }, 1},
		"steps that grow": {100, func(s float64) float64 { return min(math.Pow(10*s, 4)/40, s-0.075+max(0.1-s, 0)) / 0.925 }, 1},
		"a short run":     {3, func(s float64) float64 { return s }, 0},
	} {
		now, told := 0.0, 0
		f := forecaster{now: func() time.Time { return time.Unix(1, int64(now*1e9)) }, tell: func(remaining time.Duration) {
			told++
			if truth := (1+secondPassCost)*test.pass - now; now > test.pass/3 || math.Abs(math.Log2(remaining.Seconds()/truth)) > 1 {
				t.Errorf("%s: after %.0f s it expects %v, of %.0f s", name, now, remaining, truth)
			}
		}}
		for f.begin(secondPassCost); now < test.pass; now += 0.05 {
			f.see(test.done(now / test.pass))
		}
		for f.begin(0); now < (1+secondPassCost)*test.pass; now += 0.05 {
			f.see(test.done((now/test.pass - 1) / secondPassCost))
		}
		if told != test.want {
			t.Errorf("%s: %d forecasts", name, told)
		}
	}
}
