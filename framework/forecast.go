package framework

import (
	"math"
	"time"
)

const (
	// firstLook is the time after which the pace of a pass is first read. It is read again each time the pass has lasted half as long again.
	firstLook = time.Second
	// longRun is the least time still to go that is worth a forecast.
	longRun = 15 * time.Second
	// secondPassCost is the time of the second pass in units of the first.
	secondPassCost = 3
	// The short steps at the start of a pass are taken to be over once settledShare of it is done,
	// or the power has twice been below steadyPower, or at the latest after patience.
	settledShare, steadyPower, patience = 0.15, 1.3, 30 * time.Second
)

// forecaster tells how much longer a run will take, from the pace of its passes.
type forecaster struct {
	tell func(remaining time.Duration)
	now  func() time.Time
	// began is when the pass did, and later is the time of the passes that must follow it, in units of its own.
	began time.Time
	later float64
	// The last look was at the time looked, when the share done of the pass was growing as a power of the time.
	looked      time.Duration
	done, power float64
	// promised is the end that was last forecast, and told when that was.
	promised, told time.Time
}

// begin starts a pass.
func (f *forecaster) begin(later float64) {
	f.began, f.later, f.looked, f.done, f.power = f.now(), later, 0, 0, 0
}

// see takes the share of the pass that is done.
func (f *forecaster) see(done float64) {
	now := f.now()
	elapsed := now.Sub(f.began)
	if elapsed < max(firstLook, f.looked*3/2) {
		return
	}
	// Steps that grow make the share done a power of the time taken. Where they shrink, the latest pace is assumed to last.
	power := math.Log(done/f.done) / math.Log(elapsed.Seconds()/f.looked.Seconds())
	left := (1 - done) / (done - f.done) * (elapsed - f.looked).Seconds()
	if power > 1 {
		left = elapsed.Seconds() * (math.Pow(done, -1/power) - 1)
	}
	settled := f.done > 0 && done > f.done && (done > settledShare || elapsed > patience || power < steadyPower && f.power < steadyPower && f.power > 0)
	if f.looked, f.done, f.power = elapsed, done, power; !settled {
		return
	}
	const century = 3e9 // seconds, which a Duration still holds
	remaining := time.Duration(min(left+f.later*(elapsed.Seconds()+left), century) * float64(time.Second))
	// A forecast stands until it proves to be less than half of the truth.
	if end := now.Add(remaining); remaining >= longRun && (f.told.IsZero() || end.Sub(f.told)/2 > f.promised.Sub(f.told)) {
		f.promised, f.told = end, now
		f.tell(remaining)
	}
}
