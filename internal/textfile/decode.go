// Package textfile reads text and CSV files as people and spreadsheets save them.
// Where a file has two readings it is refused, with the cause. Every error is bad input.
package textfile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Read returns the contents of a file or a pipe of at most limit bytes.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, unreadable(path, err)
	}
	if info.IsDir() {
		return nil, fault.Input("%s is a folder, not a file", path)
	}
	if err := CheckSize(path, info.Size(), limit); err != nil {
		return nil, err
	}
	contents := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	size, err := contents.ReadFrom(io.LimitReader(file, limit+1))
	if err != nil {
		return nil, unreadable(path, err)
	}
	return contents.Bytes(), CheckSize(path, size, limit)
}

// CheckSize refuses a file of more than limit bytes.
func CheckSize(path string, size, limit int64) error {
	if size > limit {
		return fault.Input("%s is too large: the limit for such a file is %d MiB", path, limit>>20)
	}
	return nil
}

func unreadable(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fault.Input("cannot read %s: %w", path, err)
}

// Decode returns the text of a file in UTF-8, with "\n" ending its lines. The file may be in
// UTF-8, UTF-16 or UTF-32; anything else is read as Windows-1252, which includes Latin-1.
func Decode(path string, data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", fault.Input("%s is a workbook, a document or an archive; save it as CSV or plain text", path)
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", fault.Input("%s: %w", path, err)
		}
	}
	// DOS tools end a file with Ctrl-Z.
	data = bytes.TrimRight(bytes.ReplaceAll(data, []byte("\ufeff"), nil), "\x1a")
	if bytes.IndexByte(data, 0) >= 0 {
		return "", fault.Input("%s is not a text file: it holds NUL bytes", path)
	}
	text := toUTF8(data)
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return unfence(text), nil
}

// wideEncoding tells UTF-16 and UTF-32 by their byte-order marks, or else by
// which bytes are zero in the ASCII that makes up most of any file read here.
func wideEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	sample := data[:min(len(data), 512)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros[1] > len(sample)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(sample)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// toUTF8 goes character by character, since a file edited on two machines may hold both encodings.
func toUTF8(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// InOtherCodePage reports whether Decode would garble some of a file. Western text has
// an accent here and there, where Cyrillic or Chinese has one high byte after another.
func InOtherCodePage(data []byte) bool {
	if wideEncoding(data) != nil {
		return false
	}
	for _, run := range bytes.FieldsFunc(data, func(r rune) bool { return r < utf8.RuneSelf }) {
		if len(run) >= 4 && !utf8.Valid(run) && bytes.IndexByte(run, 0xa0) < 0 {
			return true
		}
	}
	return false
}

// unfence removes the Markdown fence around text that was copied from a page. Lines keep their numbers.
func unfence(text string) string {
	body, opened := strings.CutPrefix(text, "```")
	body, closed := strings.CutSuffix(strings.TrimRight(body, " \n"), "\n```")
	if start := strings.IndexByte(body, '\n'); opened && closed && start >= 0 {
		return body[start:]
	}
	return text
}
