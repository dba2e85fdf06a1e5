//! The peak heap of each contender, beyond its input.

use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn main() {
    opcstream_bench::weigh(|work| {
        HEAP.reset_peak_usage();
        let before = HEAP.current_usage();
        work();
        HEAP.peak_usage().saturating_sub(before)
    });
}
