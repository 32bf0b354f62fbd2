// Command lattigo is the other side of eilc's benchmark and interoperability test.
//
//	lattigo version        the version of Lattigo that it was built with
//	lattigo time JOB ARG   a job's median time in µs: the stock way, and the tuned one if there is one
//	lattigo interop        checks a record on standard input, and answers with its own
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
		for _, took := range times {
			fmt.Printf("%.3f\n", float64(took)/float64(time.Microsecond))
		}
		return nil
	}
	return errors.New("usage: lattigo version | interop | time JOB ARG")
}

func timeJob(job, arg string) ([]time.Duration, error) {
	switch job {
	case "ntt":
		return timeTransform()
	case "external_product":
		return timeExternalProduct()
	case "update_column":
		return timePackedUpdate(paperSet, tiling{paperRows, paperSamples, paperRows, 1, n / 512}, 3)
	case "update_folded":
		return timeFoldedUpdate()
	case "update_cloud":
		var t tiling
		if _, err := fmt.Sscan(arg, &t.rows, &t.cols, &t.height, &t.width, &t.stride); err != nil {
			return nil, fmt.Errorf("reading the tiling: %w", err)
		}
		return timePackedUpdate(defaultSet, t, 11)
	case "step_integer":
		return timeStep(arg)
	case "step_whole":
		return timeWholeStep()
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

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

// repeat gives the median time of count calls, after one that warms the caches.
func repeat(count int, work func()) time.Duration {
	work()
	times := make([]time.Duration, count)
	for i := range times {
		start := time.Now()
		work()
		times[i] = time.Since(start)
	}
	return median(times)
}

// must is for calls that can fail only through a mistake in this program.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
