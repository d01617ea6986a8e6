package endpoint

import (
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/delivery"
)

var trafficOptions = []api.Option{api.FeedOption, api.PriorityOption, api.ReplaceOption, api.SpeedUnitOption}

// Query adds to a URL's query the options of e that are among some headers, in any case.
func (e *Endpoint) Query(query string, headers map[string][]string) string {
	for name, values := range headers {
		for _, option := range e.Options {
			if strings.EqualFold(name, option.Header) {
				query += "&" + url.Values{option.Parameter: values}.Encode()
			}
		}
	}
	return query
}

// options are those of a body of traffic.
type options struct {
	delivery.Options
	hasReplace bool
	offset     int
	unknown    *api.Error // about a parameter that is no option
}

func parseOptions(query string, known []api.Option) (o options, _ error) {
	if query == "" {
		return o, nil
	}
	values, err := url.ParseQuery(query)
	if err != nil {
		return o, api.Errorf(api.InvalidRequest, "the URL's query cannot be read: %v", err)
	}
	names := make([]string, len(known))
	for i, option := range known {
		names[i] = option.Parameter
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch i := slices.Index(names, name); {
		case i < 0 && o.unknown == nil:
			o.unknown = api.Errorf(api.InvalidRequest, "unknown parameter %s; there are %s",
				wire.Quote(name), strings.Join(names, ", "))
		case i < 0:
		case len(values[name]) > 1:
			return o, api.Errorf(api.InvalidRequest, "%s: given twice", name)
		default:
			if err := o.set(known[i], values[name][0]); err != nil {
				return o, api.Errorf(api.InvalidRequest, "%s: %v", name, err)
			}
		}
	}
	return o, nil
}

func (o *options) set(option api.Option, text string) error {
	expected := ""
	switch option {
	case api.FeedOption:
		o.Feed = text
		return wire.CheckFeed(text)
	case api.PriorityOption:
		priority, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32) // a + in a URL is a space
		if err != nil {
			expected = "a whole number from -2147483648 to 2147483647"
		}
		o.Priority = new(int32(priority))
	case api.ReplaceOption:
		replace, err := strconv.ParseBool(text)
		if err != nil { // an empty value may come from a variable that is not set, and must take nothing back
			expected = "true or false"
		}
		o.Replace, o.hasReplace = replace, true
	case api.SpeedUnitOption:
		o.MPH = strings.EqualFold(text, "mph")
		if !o.MPH && !strings.EqualFold(text, "kmh") {
			expected = "kmh or mph"
		}
	case api.OffsetOption:
		offset, err := strconv.ParseUint(text, 10, 31)
		if err != nil {
			expected = "a whole number from 0 up"
		}
		o.offset = int(offset)
	}
	if expected == "" {
		return nil
	}
	return errors.New("expected " + expected + ", found " + wire.Quote(text))
}
