package wire

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestQueryHoldsARequest(t *testing.T) {
	want := &tidewayv1.ListRequest{
		Feed: "città & co", Bbox: []float64{-9.1, 45.4, 9.3, 45.0000001}, PageSize: 7, After: &tidewayv1.After{Position: 1 << 40},
	}
	got := new(tidewayv1.ListRequest)
	if err := MergeQuery(MarshalQuery(want)+"&page_token=", got); err != nil || !proto.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if query := MarshalQuery(new(tidewayv1.ListRequest)); query != "" {
		t.Errorf("an empty request is %q", query)
	}
}

func TestQueryFaultsNameTheirParameter(t *testing.T) {
	for query, want := range map[string]string{
		"fed=a":                `unknown parameter "fed"; there are feed, bbox, page_size,`,
		"feed=a&feed=b":        "feed: given twice",
		"feed=%ff":             `feed: "\xff" is not UTF-8`,
		"feed=%f":              "query cannot be read",
		"bbox=1,,2":            `bbox: "1,,2" is not numbers`,
		"page_size=4294967296": "page_size: ",
		"after.position=-1":    "after.position: ",
	} {
		if err := MergeQuery(query, new(tidewayv1.ListRequest)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", query, err, want)
		}
	}
	if err := MergeQuery("t=17&%", new(tidewayv1.StatusRequest)); err != nil {
		t.Errorf("the status must ignore its query, but: %v", err)
	}
}

func FuzzMergeQuery(f *testing.F) {
	f.Add("feed=a+b&bbox=1,2,3e1,-Inf&page_size=5&page_token=x&after.position=3")
	f.Add("bbox=NaN&feed=%ff;")
	f.Fuzz(func(t *testing.T, query string) {
		var first, second tidewayv1.ListRequest
		if MergeQuery(query, &first) != nil {
			return
		}
		written := MarshalQuery(&first)
		if err := MergeQuery(written, &second); err != nil || MarshalQuery(&second) != written {
			t.Errorf("%q is read back as %v, %v", written, &second, err)
		}
	})
}
