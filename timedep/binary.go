package timedep

import "fmt"

// A profile's binary form is its unit, its period, one of these, and its codes or pieces.
const (
	narrowCodes = iota
	wideCodes
	inPieces
)

// AppendBinary appends the profile as it is stored, and nothing for the zero
// Profile. It does not fail.
func (p Profile) AppendBinary(b []byte) ([]byte, error) {
	if p.IsZero() {
		return b, nil
	}
	c := p.curve()
	layout, content := narrowCodes+count(c.form.wide), c.codes
	if c.form.pieces {
		layout, content = inPieces, c.codes[firstPiece(c.points()):]
	}
	return append(append(b, byte(c.form.unit), byte(c.form.period), byte(layout)), content...), nil
}

// UnmarshalBinary reads what [Profile.AppendBinary] wrote. The error wraps [ErrProfile].
func (p *Profile) UnmarshalBinary(data []byte) (err error) {
	*p = Profile{}
	if len(data) == 0 {
		return nil
	}
	damaged := fmt.Errorf("%w: these %d bytes are not its binary form", ErrProfile, len(data))
	if len(data) < 4 || Unit(data[0]) > UnitKMH || Period(data[1]) > Day || data[2] > inPieces ||
		data[2] != narrowCodes && len(data)%2 == 0 {
		return damaged
	}
	f, content := form{
		unit: Unit(data[0]), period: Period(data[1]), wide: data[2] == wideCodes, pieces: data[2] == inPieces,
	}, data[3:]
	if !f.pieces {
		*p, err = NewProfile(f.unit, f.period, curve{string(content), f}.values())
		return err
	}
	var points uint64
	for i := 0; i < len(content); i += 2 {
		points += uint64(content[i]%rampBit) + 1
	}
	f.codes = rangeOf(content[1:], 2)
	if points > MaxProfilePoints || content[0]&rampBit != 0 || f.codes.slowest == 0 ||
		float64(f.codes.fastest) > units[f.unit].most*f.stepsPerUnit() {
		return damaged
	}
	*p = intern(f, packPieces(points, content))
	return nil
}
