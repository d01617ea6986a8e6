//go:build !amd64 || purego

package timetable

var (
	linkKernel        = linkPortable
	reachKernel       = reachPortable
	troughKernel      = troughPortable
	doubtKernel       = doubtPortable
	doubtStoredKernel = doubtStoredPortable
	hastenKernel      = hastenPortable
	extentKernel      = extentPortable
	halveKernel       = halvePortable
	encodeKernel      = encodePortable
	widenKernel       = widenPortable
	narrowKernel      = narrowPortable
)
