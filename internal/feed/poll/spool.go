package poll

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/base/textfile"
)

// Version is a whole copy of a source, in a temporary file. Its bytes are as they came, and may be compressed.
type Version struct {
	io.ReadSeeker
	mark
	file *os.File
}

// mark tells one version from another.
type mark struct {
	digest         [sha256.Size]byte // unpacked, since gzip records a time
	etag, modified string
}

// Close removes the copy.
func (v *Version) Close() {
	v.file.Close()
	os.Remove(v.file.Name())
}

// Spool copies r to its end. Unless limit is 0, neither r nor its unpacked content may have more bytes.
func Spool(r io.Reader, limit int64) (*Version, error) {
	file, err := os.CreateTemp("", "tideway-feed-")
	if err != nil {
		return nil, err
	}
	os.Remove(file.Name()) // where the system allows it, not even a crash leaves the file behind
	v := &Version{ReadSeeker: file, file: file}
	if err := v.fill(r, limit); err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

func (v *Version) fill(r io.Reader, limit int64) error {
	if err := copyAtMost(v.file, r, limit); err != nil {
		return err
	}
	if _, err := v.Seek(0, io.SeekStart); err != nil {
		return err
	}
	content, err := textfile.Decompress(v.file)
	if err != nil {
		return err
	}
	defer content.Close()
	head, whole := textfile.Peek(content, headBytes)
	digest := sha256.New()
	if err := copyAtMost(digest, whole, limit); err != nil {
		return err
	}
	digest.Sum(v.digest[:0])
	if err := checkHead(head); err != nil {
		return err
	}
	_, err = v.Seek(0, io.SeekStart)
	return err
}

func copyAtMost(w io.Writer, r io.Reader, limit int64) error {
	if limit > 0 {
		r = io.LimitReader(r, limit+1)
	}
	n, err := io.Copy(w, r)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("it is cut off after %s: %w", humanize.Bytes(uint64(n)), err)
	case limit > 0 && n > limit:
		return tooLarge(limit)
	}
	return err
}

func tooLarge(limit int64) error {
	return fmt.Errorf("it is larger than the limit of %s", humanize.IBytes(uint64(limit)))
}

const headBytes = 1 << 10

var webPage = regexp.MustCompile(`(?is)^\s*(<\?xml.*?\?>\s*|<!--.*?-->\s*)*<(!doctype\s+html|html|head|body)[\s>]`)

// checkHead refuses what servers send in place of a file when something is wrong.
func checkHead(head []byte) error {
	text, _ := io.ReadAll(textfile.Decode(bytes.NewReader(head))) // its last letter may be cut in two
	switch {
	case len(head) < headBytes && len(bytes.TrimSpace(text)) == 0:
		return errors.New("it is empty")
	case webPage.Match(text):
		return errors.New("it is a web page, not a traffic file")
	}
	return nil
}
