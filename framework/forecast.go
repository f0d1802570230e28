package framework

import "time"

const (
	// firstLook is the time after which the pace of a pass is first read. It is read again each time the pass has lasted half as long again.
	firstLook = 2 * time.Second
	// longRun is the least time still to go that is worth a forecast.
	longRun = 15 * time.Second
	// secondPassCost is the time of the second pass in units of the first.
	secondPassCost = 3
	// settledShare is the share of a pass by which the short steps at its start are over.
	settledShare = 0.1
)

// forecaster tells how much longer a run will take, from the pace of its passes.
type forecaster struct {
	tell func(remaining time.Duration)
	now  func() time.Time
	// began is when the pass did, and later is the time of the passes that must follow it, in units of its own.
	began time.Time
	later float64
	// The last look was at the time looked, when the share done of the pass had been made at a pace, in shares a second.
	looked     time.Duration
	done, pace float64
	// promised is the end that was last forecast, and told when that was.
	promised, told time.Time
}

// begin starts a pass.
func (f *forecaster) begin(later float64) {
	f.began, f.later, f.looked, f.done, f.pace = f.now(), later, 0, 0, 0
}

// see takes the share of the pass that is done.
func (f *forecaster) see(done float64) {
	now := f.now()
	elapsed := now.Sub(f.began)
	if elapsed < max(firstLook, f.looked*3/2) {
		return
	}
	pace := (done - f.done) / (elapsed - f.looked).Seconds()
	steady := pace < 1.5*f.pace || done > settledShare
	if f.looked, f.done, f.pace = elapsed, done, pace; !steady || !(pace > 0) {
		return
	}
	const century = 3e9 // seconds, which a Duration still holds
	left := (1 - done) / pace
	remaining := time.Duration(min(left+f.later*(elapsed.Seconds()+left), century) * float64(time.Second))
	// A forecast stands until it proves to be less than half of the truth.
	if end := now.Add(remaining); remaining >= longRun && (f.told.IsZero() || end.Sub(f.told)/2 > f.promised.Sub(f.told)) {
		f.promised, f.told = end, now
		f.tell(remaining)
	}
}
