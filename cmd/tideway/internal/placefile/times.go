package placefile

import (
	"fmt"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// addTimes sets the times that a row has for its place. Day is as in [Options].
func (l layout) addTimes(place *tidewayv1.Place, cells []string, day string) (err error) {
	if place.DepartAt, err = moment(cell(cells, l.depart), day); err != nil {
		return fmt.Errorf("depart_at: %w", err)
	}
	if place.NotBefore, err = moment(cell(cells, l.notBefore), day); err != nil {
		return fmt.Errorf("not_before: %w", err)
	}
	place.ServiceS, err = serviceTime(cell(cells, l.service), l.serviceUnit)
	return err
}

func moment(text, sameDay string) (string, error) {
	if csvcell.IsNull(text) {
		return "", nil
	}
	whole, fault := csvcell.RequestTime(text, sameDay)
	if fault != nil {
		return "", fault
	}
	return whole, nil
}

// serviceTime reads a number of some unit, or a span such as 5m, 5 min or 0:05:00, and gives seconds.
func serviceTime(text string, unit csvcell.TimeUnit) (*float64, error) {
	if csvcell.IsNull(text) {
		return nil, nil
	}
	seconds, fault := csvcell.Seconds(text, unit)
	if fault != nil || seconds < 0 {
		return nil, fmt.Errorf("the service time %s is not a span such as 300, 5m or 0:05:00", wire.Quote(text))
	}
	return &seconds, nil
}
