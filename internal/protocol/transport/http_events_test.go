package transport

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const someEvents = ": listening\n\n" +
	"data: {\"id\": \"a\", \"a_later_field\": 1}\n\n" +
	"event: update\r\ndata:{\"id\":\r\ndata: \"b\"}\r\n\r\n" +
	"data: not JSON\n\n" +
	"data: {\"id\": \"cut off\"}\n"

func idsIn(stream string) (ids []string, err error) {
	err = readEvents(strings.NewReader(stream), func() {}, func(u *tidewayv1.WatchUpdate) { ids = append(ids, u.Id) })
	return ids, err
}

func TestReadEvents(t *testing.T) {
	if ids, err := idsIn(someEvents); !slices.Equal(ids, []string{"a", "b"}) || !errors.Is(err, io.EOF) {
		t.Errorf("got %q and %v", ids, err)
	}
}

// FuzzReadEvents checks that nothing before a blank line costs the event after it.
func FuzzReadEvents(f *testing.F) {
	f.Add(someEvents)
	f.Fuzz(func(t *testing.T, before string) {
		if ids, _ := idsIn(before + "\n\ndata: {\"id\": \"last\"}\n\n"); len(ids) == 0 || ids[len(ids)-1] != "last" {
			t.Errorf("got %q", ids)
		}
	})
}
