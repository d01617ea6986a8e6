package command

import (
	"cmp"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/tideway-router/tideway/internal/base/atomicfile"
)

func isStandardOutput(path string) bool { return path == "" || path == "-" }

// checkOutput finds out before a long job whether its result can be written, and keeps it from replacing an input.
func checkOutput(path string, inputs []string) error {
	if isStandardOutput(path) {
		return nil
	}
	if err := checkNotInput(path, inputs); err != nil {
		return err
	}
	return checkWritable(path)
}

// writeOutput is writePacked, or else writes to standard output.
func writeOutput(s Streams, path string, fill func(io.Writer) error) error {
	if isStandardOutput(path) {
		return fill(s.Out)
	}
	return writePacked(path, fill)
}

// writePacked replaces a file once it is whole, and compresses it if its name ends in .gz.
// Only a failure of the file itself names the file.
func writePacked(path string, fill func(io.Writer) error) error {
	var file meteredWriter
	var failure error
	err := atomicfile.Write(path, func(w io.Writer) error {
		if file.w = w; strings.HasSuffix(strings.ToLower(path), ".gz") {
			packed := gzip.NewWriter(&file)
			failure = cmp.Or(fill(packed), packed.Close())
		} else {
			failure = fill(&file)
		}
		return failure
	})
	if file.err != nil {
		return err
	}
	return cmp.Or(failure, err)
}

// meteredWriter counts the bytes that w takes, and keeps its first error.
type meteredWriter struct {
	w     io.Writer
	bytes int64
	err   error
}

func (m *meteredWriter) Write(p []byte) (int, error) {
	n, err := m.w.Write(p)
	m.bytes, m.err = m.bytes+int64(n), cmp.Or(m.err, err)
	return n, err
}
