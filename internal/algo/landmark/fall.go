package landmark

// fallPortable is the most by which a label of from exceeds that of to in the
// same lane, or 0. The rows are equally long, and no label is above Infinity.
func fallPortable(from, to []uint32) uint32 {
	var most int32
	to = to[:len(from)]
	for lane, label := range from {
		most = max(most, int32(label-to[lane]))
	}
	return uint32(most)
}
