//go:build !amd64 || purego

package timetable

var (
	linkKernel   = linkPortable
	extentKernel = extentPortable
	halveKernel  = halvePortable
	encodeKernel = encodePortable
	rankKernel   = rankPortable
	gapKernel    = gapPortable
)
