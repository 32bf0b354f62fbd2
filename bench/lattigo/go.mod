module eilc/bench/lattigo

go 1.26.8

require github.com/tuneinsight/lattigo/v6 v6.1.0 // indirect
