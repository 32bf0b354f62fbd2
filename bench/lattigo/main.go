// Command lattigo is the other side of eilc's benchmark and interoperability test.
//
//	lattigo version             the version of Lattigo that it was built with
//	lattigo time JOB PROBLEM    the median time of ntt, external_product, update or step, in µs
//	lattigo interop             checks a record on standard input, and answers with its own
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"time"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "lattigo:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	switch {
	case len(args) == 1 && args[0] == "version":
		return printVersion()
	case len(args) == 1 && args[0] == "interop":
		return interop(os.Stdin, os.Stdout)
	case len(args) == 3 && args[0] == "time":
		times, err := timeJob(args[1], args[2])
		if err != nil {
			return fmt.Errorf("%s: %w", args[1], err)
		}
		slices.Sort(times)
		fmt.Printf("%.3f\n", float64(times[len(times)/2])/float64(time.Microsecond))
		return nil
	}
	return errors.New("usage: lattigo version | interop | time JOB PROBLEM")
}

func timeJob(job, problem string) ([]time.Duration, error) {
	switch job {
	case "ntt":
		return timeTransform()
	case "external_product":
		return timeExternalProduct()
	case "update":
		return timeUpdate()
	case "step":
		return timeStep(problem)
	}
	return nil, errors.New("no such job")
}

func printVersion() error {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if module.Path == "github.com/tuneinsight/lattigo/v6" {
				fmt.Printf("Lattigo %s, %s\n", module.Version, info.GoVersion)
				return nil
			}
		}
	}
	return errors.New("built without module information")
}

// repeat times each of count calls, after one that warms the caches.
func repeat(count int, work func()) []time.Duration {
	work()
	times := make([]time.Duration, count)
	for i := range times {
		start := time.Now()
		work()
		times[i] = time.Since(start)
	}
	return times
}

// must is for calls that can fail only through a mistake in this program.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
