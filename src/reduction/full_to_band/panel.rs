//! The work on one panel, done by the few ranks whose turn it is: its QR factorization, and the
//! step from `W = A U` to `V`.

use ndarray::s;

use super::PanelTeam;
use crate::comm::{Team, even_cuts};
use crate::dense::tsqr::{BlockReflector, tsqr};
use crate::kernel::{Matrix, Scalar, adjoint};
use crate::layout::{Axis, Band, Dense, Layout, Transfer};

/// The block reflector `I - U T U^H` that clears a panel below the band.
pub struct Panel<'a, T: 'static> {
    pub u: Dense<T>,
    /// On the ranks that hold `u`: their team, and `T`.
    held: Option<(Team<'a>, Matrix<T>)>,
}

impl<'a, T: Scalar> Panel<'a, T> {
    /// The panel's columns from their diagonal down. The first rank has the diagonal block too.
    pub fn layout(order: usize, members: &PanelTeam) -> Layout {
        let width = members.columns.len();
        let mut cuts = even_cuts(order - members.columns.end, members.size);
        cuts[1..].iter_mut().for_each(|cut| *cut += width);
        Layout::on_ranks(Axis::from_cuts(cuts), Axis::whole(width), members.ranks())
    }

    /// Factors `columns` below their diagonal block, if anything is there, and moves that block and
    /// `R` into `band`.
    pub fn factor(
        team: &Team<'a>,
        mut columns: Dense<T>,
        members: &PanelTeam,
        band: &mut Band<T>,
    ) -> Option<Self> {
        let (height, width) = columns.shape();
        let panel = (height > width).then(|| {
            let below = columns.layout.rows.window(width..height);
            let layout =
                Layout::on_ranks(below, Axis::whole(width.min(height - width)), members.ranks());
            let Some(members) = team.subteam(members.ranks()) else {
                return Self { u: Dense::zeros(team, layout), held: None };
            };
            let rows = columns.local_rows(width..height);
            let BlockReflector { u, t } =
                tsqr(&members, &mut columns.local.slice_mut(s![rows, ..]));
            Self { u: Dense::new(team.rank(), layout, u), held: Some((members, t)) }
        });
        let start = members.columns.start;
        let top = Transfer::block(0..height.min(2 * width), 0..width);
        top.band(width).to(start, start).copy(team, &columns, band);
        panel
    }

    /// `V = 1/2 U T^H U^H W T - W T`, which makes `Q^H A Q = A + U V^H + V U^H`.
    pub fn update_vectors(&self, team: &Team<'_>, w: &Dense<T>) -> Dense<T> {
        let (cpu, layout) = (team.cpu, w.layout.clone());
        let Some((members, t)) = &self.held else { return Dense::zeros(team, layout) };
        let mut v = cpu.row_major_scratch(w.local.nrows(), w.local.ncols());
        cpu.gemm(-1.0, w.local.view(), t.view(), 0.0, &mut v);
        let mut inner = cpu.product(adjoint(self.u.local.view()), v.view());
        members.combine(inner.entries_mut(), crate::comm::add);
        let inner = cpu.product(adjoint(t.view()), inner.view());
        cpu.gemm(-0.5, self.u.local.view(), inner.view(), 1.0, &mut v);
        Dense::new(team.rank(), layout, v)
    }
}
