package static

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"unsafe"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// A file is a header, each array after its length in bytes, and the CRC-32C of
// all that. Numbers are in the machine's byte order, which the version reveals.
const (
	magic = "TIDEWAYS"
	// version rises whenever a method lays its arrays out in another way.
	version = 1
)

type header struct {
	Magic   [len(magic)]byte
	Version uint32
	Key     Key
}

var (
	errForeign = errors.New("it is not a file of a static method")
	errVersion = errors.New("it was written by another version of Tideway, or another kind of machine")
	errStale   = errors.New("it was made for another graph, other weights or another method")
	errDamaged = errors.New("it is damaged")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Array is a slice of an [Index], as bytes.
type Array struct {
	bytes func() []byte
	make  func(bytes int)
}

// ArrayOf describes a slice whose elements hold no pointers.
func ArrayOf[T any](s *[]T) Array {
	return Array{
		func() []byte { return bytesOf(*s) },
		func(bytes int) { *s = hugepage.Make[T](bytes / int(unsafe.Sizeof(*new(T)))) },
	}
}

func bytesOf[T any](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(*new(T)))
}

// Bytes is the memory that an index adds to its graph.
func Bytes(x Index) (sum int64) {
	for _, a := range x.Arrays() {
		sum += int64(len(a.bytes()))
	}
	return sum
}

// Key ties a file to a method, a graph and its weights.
type Key [sha256.Size]byte

// Key is that of the method's index for the input.
func (in Input) Key(method string) Key {
	hash, block := sha256.New(), make([]uint32, 0, 3<<10)
	hash.Write([]byte(method))
	hash.Write(bytesOf([]uint32{0, uint32(in.Graph.NumVertices())}))
	for a, weight := range in.Weights {
		tail, head := in.Graph.Ends(digraph.Forward, uint32(a))
		block = append(block, tail, head, weight)
		if len(block) == cap(block) || a == len(in.Weights)-1 {
			hash.Write(bytesOf(block))
			block = block[:0]
		}
	}
	return Key(hash.Sum(nil))
}

// Save replaces the file at path, all at once.
func Save(path string, key Key, x Index) error {
	return atomicfile.Write(path, func(file io.Writer) error {
		sum := crc32.New(castagnoli)
		w := io.MultiWriter(file, sum)
		err := binary.Write(w, binary.NativeEndian, header{[len(magic)]byte([]byte(magic)), version, key})
		for _, a := range x.Arrays() {
			if err == nil {
				err = binary.Write(w, binary.NativeEndian, uint64(len(a.bytes())))
			}
			if err == nil {
				_, err = w.Write(a.bytes())
			}
		}
		if err != nil {
			return err
		}
		return binary.Write(file, binary.NativeEndian, sum.Sum32())
	})
}

// Load fills the arrays of a blank index from a file. After an error, which says
// what is wrong with the file, the index is of no use.
func Load(path string, key Key, x Index) error {
	stat, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !stat.Mode().IsRegular() {
		return errForeign
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err = read(file, stat.Size(), key, x); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errDamaged
	}
	return err
}

func read(file io.Reader, size int64, key Key, x Index) error {
	sum, rest := crc32.New(castagnoli), &io.LimitedReader{R: file, N: size}
	r := io.TeeReader(rest, sum)
	var h header
	switch err := binary.Read(r, binary.NativeEndian, &h); {
	case err != nil:
		return err
	case string(h.Magic[:]) != magic:
		return errForeign
	case h.Version != version:
		return errVersion
	case h.Key != key:
		return errStale
	}
	for _, a := range x.Arrays() {
		var length uint64
		if err := binary.Read(r, binary.NativeEndian, &length); err != nil {
			return err
		}
		if length > uint64(rest.N) {
			return errDamaged
		}
		a.make(int(length))
		if _, err := io.ReadFull(r, a.bytes()); err != nil {
			return err
		}
	}
	var want uint32
	if err := binary.Read(rest, binary.NativeEndian, &want); err != nil {
		return err
	}
	if want != sum.Sum32() || rest.N != 0 {
		return errDamaged
	}
	return nil
}
