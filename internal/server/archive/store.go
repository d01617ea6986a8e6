package archive

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

const (
	// spareBytes of the disk are left to the log and the checkpoints, which matter more.
	spareBytes = 256 << 20
	// mostVolumes bounds the work at the start, for a router that is restarted over and over.
	mostVolumes = 20_000
)

var errNoRoom = errors.New("one volume would outgrow the archive")

// store is the folder of volumes, which it keeps within a size. Only the newest can be open.
type store struct {
	dir     string
	size    int64
	volumes []volume
	number  uint64   // the highest so far
	file    *os.File // of the open volume; or nil
	allowed int64    // the most of size that the disk has had room for

	free func(dir string) (bytes int64, known bool) // nil stands for freeBytes
}

// open reads the folder, and opens the newest volume if it is sound. It returns that one's last mark.
func (s *store) open(damaged func(error)) (mark checkpoint.Header, err error) {
	if err := os.MkdirAll(s.dir, 0o750); err != nil {
		return mark, err
	}
	entries, _ := os.ReadDir(s.dir) // readVolumes meets the same error
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, ".") && strings.Contains(name, extension+".") {
			err = errors.Join(err, os.Remove(filepath.Join(s.dir, name))) // a killed writer left it
		}
	}
	volumes, readErr := readVolumes(s.dir)
	s.volumes = volumes
	for _, v := range volumes {
		if s.number = v.number; v.fault != nil {
			damaged(v.fault)
		}
	}
	s.allowed = min(s.bytes(), s.size)
	if err := errors.Join(err, readErr, s.makeRoom(0)); err != nil || len(s.volumes) == 0 {
		return mark, err
	}
	v := &s.volumes[len(s.volumes)-1]
	if v.fault != nil {
		return mark, nil
	}
	whole := *v
	if mark, err = v.walk(); err != nil || whole.ended && !v.ended { // it is damaged within, and is left as it is
		*v = whole
		return mark, nil
	}
	if err := os.Truncate(v.path, v.sound); err != nil { // a crash may have torn the last record
		return mark, err
	}
	v.size = v.sound
	return mark, s.reopen()
}

func (s *store) reopen() (err error) {
	v := &s.volumes[len(s.volumes)-1]
	s.file, err = os.OpenFile(v.path, os.O_WRONLY|os.O_APPEND, 0)
	v.open = err == nil
	return err
}

// current is the open volume, or nil.
func (s *store) current() *volume {
	if s.file == nil {
		return nil
	}
	return &s.volumes[len(s.volumes)-1]
}

func (s *store) bytes() (sum int64) {
	for i := range s.volumes {
		sum += s.volumes[i].size
	}
	return sum
}

// room is how large the archive may be. It asks the disk only if that is less than wanted.
//
// The archive grows only while it leaves spareBytes free, or half of a disk with less. It never
// shrinks for others, or whatever fills a disk would also erase the record of that time.
func (s *store) room(wanted int64) int64 {
	if wanted <= s.allowed {
		return s.allowed
	}
	if s.free == nil {
		s.free = freeBytes
	}
	fits := s.size
	if free, known := s.free(s.dir); known {
		all := s.bytes() + free
		fits = all - min(spareBytes, all/2)
	}
	const step = 16 << 20 // so that it asks again as it grows
	s.allowed = min(s.size, max(s.allowed, min(fits, max(wanted, s.bytes())+step)))
	return s.allowed
}

// makeRoom deletes the oldest volumes until so many more bytes fit.
func (s *store) makeRoom(more int64) error {
	needed := s.bytes() + more
	room := s.room(needed)
	if v := s.current(); v != nil && v.size+more > room {
		return errNoRoom
	}
	for len(s.volumes) > 0 && (needed > room || len(s.volumes) > mostVolumes) {
		if err := os.Remove(s.volumes[0].path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		needed -= s.volumes[0].size
		s.volumes = slices.Delete(s.volumes, 0, 1)
	}
	return nil
}

// create writes a new volume, and leaves it open. None may be open before.
func (s *store) create(v volume, content []byte) error {
	v.number, v.size, v.sound = s.number+1, int64(len(content)), int64(len(content))
	v.path = volumePath(s.dir, v.number)
	if err := errors.Join(os.MkdirAll(s.dir, 0o750), s.makeRoom(v.size)); err != nil {
		return err
	}
	err := atomicfile.Write(v.path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
	if err != nil {
		return err
	}
	s.volumes, s.number = append(s.volumes, v), v.number
	return s.reopen()
}

// append adds whole records to the open volume, which then covers the time up to until.
func (s *store) append(records []byte, until int64) error {
	if err := s.makeRoom(int64(len(records))); err != nil {
		return err
	}
	v := s.current()
	written, err := s.file.Write(records)
	v.size, v.ended = v.size+int64(written), false
	if err == nil {
		v.sound, v.until = v.size, until
	}
	return err
}

// sync also finds out if the open volume has been deleted.
func (s *store) sync() error {
	v := s.current()
	if v == nil {
		return nil
	}
	_, err := os.Stat(v.path)
	return errors.Join(err, s.file.Sync())
}

// close closes the open volume, if there is one. ended says that its last record is an end.
func (s *store) close(ended bool) error {
	v := s.current()
	if v == nil {
		return nil
	}
	var err error
	if ended {
		err = s.file.Sync()
	}
	err = errors.Join(err, s.file.Close())
	s.file, v.open, v.ended = nil, false, ended && err == nil
	return err
}
