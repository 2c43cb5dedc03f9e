//! The time of a solve in each scalar type, on a row of ranks.
//!
//! `scripts/bench-ranks RANKS types [ORDER]`. Complex matrices have half the order.

use std::time::Instant;

use eig25d::{BlockCyclic, Problem, Real, Scalar, Solver};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use num_complex::Complex;

const REPEATS: usize = 3;

/// The seconds for eigenvalues, and for all eigenpairs.
fn seconds<T: Scalar>(world: &SimpleCommunicator, order: usize) -> [f64; 2] {
    let layout = BlockCyclic::new((1, world.size() as usize), (32, 32));
    let (rows, cols) = layout.owned(world.rank() as usize, (order, order));
    let mut rng = fastrand::Rng::with_seed(world.rank() as u64);
    let mut part = || T::Real::of(rng.f64() - 0.5);
    let a: Vec<T> = (0..rows.len() * cols.len()).map(|_| T::from_parts(part(), part())).collect();
    let (mut z, mut solver) = (a.clone(), Solver::new(world));
    [false, true].map(|wants_vectors| {
        let (problem, start) = (Problem::new(order, &a, layout), Instant::now());
        let problem = if wants_vectors { problem.vectors(&mut z, layout) } else { problem };
        solver.solve(problem).expect("the problem is sound");
        start.elapsed().as_secs_f64()
    })
}

fn compare<Double: Scalar, Single: Scalar>(world: &SimpleCommunicator, kind: &str, order: usize) {
    let turns =
        [(); REPEATS].map(|_| [seconds::<Double>(world, order), seconds::<Single>(world, order)]);
    for (job, name) in ["values", "vectors"].iter().enumerate().filter(|_| world.rank() == 0) {
        let best = |kind: usize| turns.iter().map(|turn| turn[kind][job]).fold(f64::MAX, f64::min);
        let (double, single) = (best(0), best(1));
        let ratio = double / single;
        println!(
            "{kind} {name}, n = {order}: double {double:.3} s, single {single:.3} s, {ratio:.2}"
        );
    }
}

fn main() {
    let universe = mpi::initialize().expect("MPI is not running yet");
    let order = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(4000);
    compare::<f64, f32>(&universe.world(), "real", order);
    compare::<Complex<f64>, Complex<f32>>(&universe.world(), "complex", order / 2);
}
