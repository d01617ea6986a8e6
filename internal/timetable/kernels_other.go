//go:build !amd64 || purego

package timetable

var (
	linkKernel   = linkPortable
	beatsKernel  = beatsPortable
	extentKernel = extentPortable
	halveKernel  = halvePortable
	encodeKernel = encodePortable
	rankKernel   = rankPortable
	gapKernel    = gapPortable
)
