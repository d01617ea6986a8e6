package archive

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

const (
	folderName = "archive"
	extension  = ".volume"
)

// volume is what is known of one file.
type volume struct {
	header
	number       uint64
	path         string
	start, until int64 // the times that it covers by itself
	sound        int64 // bytes from the file's start that hold whole records
	size         int64 // bytes on the disk
	ended        bool  // its last record is an end
	open         bool  // it is being written, and so covers all later times too
	fault        error // why none of it can be read
}

func volumePath(dir string, number uint64) string {
	return filepath.Join(dir, fmt.Sprintf("%010d%s", number, extension))
}

// readVolumes lists a folder's volumes, oldest first.
func readVolumes(dir string) (volumes []volume, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries { // sorted by name
		number, err := strconv.ParseUint(strings.TrimSuffix(entry.Name(), extension), 10, 63)
		path := volumePath(dir, number)
		if err != nil || filepath.Base(path) != entry.Name() {
			continue
		}
		if stat, err := os.Stat(path); err == nil { // or else a running router has just deleted it
			v := volume{number: number, path: path, size: stat.Size()}
			v.fault = v.survey()
			volumes = append(volumes, v)
		}
	}
	return volumes, err
}

// survey finds the times that v covers. It reads only the two ends of a volume that is whole.
func (v *volume) survey() error {
	s, err := scan(v.path, v.size)
	if err != nil {
		return err
	}
	defer s.close()
	first, err := s.next()
	if err != nil {
		return err
	}
	if first.kind != kindHeader || json.Unmarshal(first.body, &v.header) != nil {
		return s.damaged("it has no header")
	}
	v.start, v.until = first.at, first.at
	if err := s.seek(v.size - headBytes); err != nil {
		return err
	}
	if last, err := s.next(); err == nil && last.kind == kindEnd {
		v.until, v.sound, v.ended = last.at, v.size, true
		return nil
	}
	_, err = v.walk()
	return err
}

// walk reads v's records as far as they are sound, notes how far that is, and returns the last mark.
func (v *volume) walk() (mark checkpoint.Header, err error) {
	s, err := scan(v.path, v.size)
	if err != nil {
		return mark, err
	}
	defer s.close()
	for range 2 { // the header and the checkpoint
		if err := s.skip(); err != nil {
			return mark, err
		}
	}
	mark, v.until, v.ended = v.Positions, v.start, false
	for v.sound = s.offset; s.more(); v.sound = s.offset {
		r, err := s.next()
		if err != nil {
			v.ended = false
			break
		}
		if r.kind != kindLate {
			v.until = max(v.until, r.at)
		}
		v.ended = r.kind == kindEnd
		var positions checkpoint.Header
		if r.kind == kindMark && json.Unmarshal(r.body, &positions) == nil {
			mark = positions
		}
	}
	return mark, nil
}

// followedBy reports whether v covers the time until next starts.
func (v *volume) followedBy(next *volume) bool {
	return v.ended && next.Follows && next.number == v.number+1 && next.fault == nil
}
