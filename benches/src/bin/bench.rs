//! The benchmark. It runs `bench-memory` first, so that counting allocations slows no timed run.

fn main() {
    opcstream_bench::time();
}
