package shm

import (
	"os"
	"runtime"
	"testing"
)

func TestAWindowIsPrivateAndOpensOnlyWhileOffered(t *testing.T) {
	var theirs *Window
	var offered Offer
	ours, err := Share(1000, func(offer Offer) (err error) {
		if info, err := os.Stat(offer.Address); runtime.GOOS != "windows" && (err != nil || info.Mode() != 0o600) {
			t.Errorf("the file is %v: %v", info, err)
		}
		if runtime.GOOS == "linux" && os.Truncate(offer.Address, 8) == nil {
			t.Fatal("the window can be shrunk")
		}
		for _, wrong := range []Offer{{offer.Address, offer.Size, make([]byte, tokenSize)}, {offer.Address, 64 * offer.Size, offer.Token}, {offer.Address, 0, nil}} {
			if _, err := Open(wrong); err == nil {
				t.Errorf("%+v was opened", wrong)
			}
		}
		offered = offer
		theirs, err = Open(offer)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	defer ours.Close()
	defer theirs.Close()
	if ours.Numbers[999] = 7; theirs.Numbers[999] != 7 {
		t.Error("the two mappings differ")
	}
	if _, err := Open(offered); err == nil {
		t.Error("the window can still be opened")
	}
}
