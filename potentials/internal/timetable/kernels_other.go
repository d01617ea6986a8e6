//go:build !amd64 || purego

package timetable

var (
	linkKernel         = linkPortable
	stepRangeKernel    = stepRangePortable
	minimaKernel       = minimaPortable
	screenKernel       = screenPortable
	screenStoredKernel = screenStoredPortable
	leewayKernel       = leewayPortable
	extentKernel       = extentPortable
	halveKernel        = halvePortable
	encodeKernel       = encodePortable
	widenKernel        = widenPortable
	narrowKernel       = narrowPortable
)
