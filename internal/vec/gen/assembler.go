package main

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
)

// assembler writes one file. Operands are in Go's order, with the destination last.
type assembler struct {
	text                   bytes.Buffer
	declarations, portable *bytes.Buffer
	constants              []uint64
	labels                 int
	offsets                map[string]int // of the kernel's arguments, in bytes
	lanes                  int            // 8 for AVX-512, 4 for AVX2
}

// v is a vector register. With AVX2, the last one holds the mask.
type v int

const maskRegister v = 15

func (a *assembler) avx512() bool { return a.lanes == 8 }
func (a *assembler) bytes() int   { return 8 * a.lanes }

func (a *assembler) op(name string, operands ...any) {
	words := make([]string, len(operands))
	for i, operand := range operands {
		switch o := operand.(type) {
		case v:
			words[i] = fmt.Sprintf("%c%d", "YZ"[a.lanes/8], o)
		case int:
			words[i] = fmt.Sprintf("$%d", o)
		default:
			words[i] = fmt.Sprint(o)
		}
	}
	fmt.Fprintf(&a.text, "\t%s\n", strings.TrimSpace(name+" "+strings.Join(words, ", ")))
}

func (a *assembler) label() string {
	a.labels++
	return fmt.Sprint("l", a.labels)
}

func (a *assembler) place(label string) { fmt.Fprintf(&a.text, "%s:\n", label) }

func at(offset int, address string) string { return fmt.Sprintf("%d%s", offset, address) }

// kernel writes a function that picks its instructions by the variable level, or else jumps to
// its twin in Go. Parameters are written as in Go; each fills eight bytes.
func (a *assembler) kernel(name, parameters, result string, body func()) {
	var names []string
	a.offsets, a.labels = map[string]int{}, 0
	for parameter := range strings.SplitSeq(parameters, ", ") {
		word, _, _ := strings.Cut(parameter, " ")
		a.offsets[word], names = 8*len(names), append(names, word)
	}
	size := 8 * len(names)
	signature, call := fmt.Sprintf("func %s(%s)", name, parameters), fmt.Sprintf("%sGo(%s)", name, strings.Join(names, ", "))
	if result != "" {
		a.offsets["ret"], size, signature, call = size, size+8, signature+" "+result, "return "+call
	}
	fmt.Fprintf(a.declarations, "\n//go:noescape\n%s\n\nvar _ = %sGo // used from the assembly\n", signature, name)
	fmt.Fprintf(a.portable, "\n%s {\n\t%s\n}\n", signature, call)
	fmt.Fprintf(&a.text, "\n// %s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", signature, name, size)
	a.op("CMPB", "·level(SB)", 1)
	a.op("JLE", "narrow")
	a.variant(8, body)
	a.place("narrow")
	a.op("JLT", "portable")
	a.variant(4, body)
	a.place("portable")
	a.op("JMP", "·"+name+"Go(SB)")
}

func (a *assembler) variant(lanes int, body func()) {
	a.lanes = lanes
	body()
	a.op("VZEROUPPER")
	a.op("RET")
}

func (a *assembler) argument(name string) string {
	return fmt.Sprintf("%s+%d(FP)", name, a.offsets[name])
}

// fetch loads arguments, given as pairs of name and register.
func (a *assembler) fetch(pairs ...string) {
	for pair := range slices.Chunk(pairs, 2) {
		a.op("MOVQ", a.argument(pair[0]), pair[1])
	}
}

// constant broadcasts a number to a register, and returns the register.
func (a *assembler) constant(value float64, to v) v { return a.bits(math.Float64bits(value), to) }

func (a *assembler) bits(value uint64, to v) v {
	if !slices.Contains(a.constants, value) {
		a.constants = append(a.constants, value)
	}
	a.op("VBROADCASTSD", fmt.Sprintf("constants<>+%d(SB)", 8*slices.Index(a.constants, value)), to)
	return to
}

func (a *assembler) finish() []byte {
	file := bytes.NewBufferString(notice + "#include \"go_asm.h\"\n#include \"textflag.h\"\n\n")
	table := func(name string, values []uint64) {
		for i, value := range values {
			fmt.Fprintf(file, "DATA %s<>+%d(SB)/8, $%#016x\n", name, 8*i, value)
		}
		if len(values) > 0 {
			fmt.Fprintf(file, "GLOBL %s<>(SB), RODATA|NOPTR, $%d\n", name, 8*len(values))
		}
	}
	table("masks", append(slices.Repeat([]uint64{math.MaxUint64}, 4), 0, 0, 0, 0))
	table("constants", a.constants)
	return append(file.Bytes(), a.text.Bytes()...)
}

// setMask selects as many lanes as the register count says, up to all. It overwrites AX.
func (a *assembler) setMask(count string) {
	if a.avx512() {
		a.op("MOVL", 255, "AX")
		a.op("BZHIL", count, "AX", "AX")
		a.op("KMOVB", "AX", "K1")
		return
	}
	a.op("LEAQ", "masks<>+32(SB)", "AX")
	a.op("NEGQ", count)
	a.op("LEAQ", "(AX)("+count+"*8)", "AX")
	a.op("NEGQ", count)
	a.restoreMask()
}

// restoreMask reloads the mask of AVX2, from the address that setMask left in AX.
func (a *assembler) restoreMask() {
	if !a.avx512() {
		a.op("VMOVUPD", "(AX)", maskRegister)
	}
}

// load puts zeros in the lanes that a mask leaves out.
func (a *assembler) load(address string, to v, masked bool) {
	switch {
	case !masked:
		a.op("VMOVUPD", address, to)
	case a.avx512():
		a.op("VMOVUPD.Z", address, "K1", to)
	default:
		a.op("VMASKMOVPD", address, maskRegister, to)
	}
}

// operand is the address itself, unless a mask calls for a load into spare.
func (a *assembler) operand(address string, spare v, masked bool) any {
	if !masked {
		return address
	}
	a.load(address, spare, true)
	return spare
}

func (a *assembler) store(from v, address string, masked bool) {
	switch {
	case !masked:
		a.op("VMOVUPD", from, address)
	case a.avx512():
		a.op("VMOVUPD", from, "K1", address)
	default:
		a.op("VMASKMOVPD", from, maskRegister, address)
	}
}

// zero clears the first count registers.
func (a *assembler) zero(count int) {
	for r := range v(count) {
		a.op("VXORPD", r, r, r)
	}
}

// bySign takes each lane from negative where the sign bit of selector is set, and else from positive.
func (a *assembler) bySign(selector, negative, positive, to v) {
	if a.avx512() {
		a.op("VPMOVQ2M", selector, "K2")
		a.op("VBLENDMPD", negative, positive, "K2", to)
		return
	}
	a.op("VBLENDVPD", selector, negative, positive, to)
}

// loop runs body while the counter holds at least step, and takes step from it each time.
func (a *assembler) loop(counter string, step int, body func()) {
	top, end := a.label(), a.label()
	a.op("SUBQ", step, counter)
	a.op("JLT", end)
	a.place(top)
	body()
	a.op("SUBQ", step, counter)
	a.op("JGE", top)
	a.place(end)
	a.op("ADDQ", step, counter)
}

// unless skips body if comparing x with y satisfies the jump.
func (a *assembler) unless(x string, jump string, y any, body func()) {
	end := a.label()
	a.op("CMPQ", x, y)
	a.op(jump, end)
	body()
	a.place(end)
}

// sweep runs body on whole vectors and then on a masked one, for CX entries. BX is the offset in bytes.
func (a *assembler) sweep(body func(masked bool)) {
	a.loop("CX", a.lanes, func() {
		body(false)
		a.op("ADDQ", a.bytes(), "BX")
	})
	a.unless("CX", "JEQ", 0, func() {
		a.setMask("CX")
		body(true)
	})
}

// strips covers the rows counted in CX: with strips of most vectors, and then with one
// whose last vector is masked. The body advances its own addresses.
func (a *assembler) strips(most int, body func(vectors int, masked bool)) {
	a.loop("CX", most*a.lanes, func() { body(most, false) })
	end := a.label()
	a.op("JEQ", end)
	for vectors := 1; vectors <= most; vectors++ {
		a.unless("CX", "JGT", a.lanes, func() {
			a.setMask("CX")
			body(vectors, true)
			a.op("JMP", end)
		})
		a.op("SUBQ", a.lanes, "CX")
	}
	a.place(end)
}
