//! Times the inner loops. `scripts/benchmark.py` times whole runs.

use criterion::{Criterion, criterion_group, criterion_main};
use std::time::Duration;

fn inner_loops(criterion: &mut Criterion) {
    for (name, job) in upsynth::inner_loops() {
        criterion.bench_function(&name, |bencher| bencher.iter(&job));
    }
}

fn briefly() -> Criterion {
    let second = Duration::from_secs(1);
    Criterion::default().sample_size(20).warm_up_time(second).measurement_time(3 * second)
}

criterion_group! { name = benches; config = briefly(); targets = inner_loops }
criterion_main!(benches);
