//! The work on one panel: its QR factorization, and the step from `W = A U` to `V`.
//! A thin panel goes to the few ranks whose turn it is, and a wide one to all.

use ndarray::s;

use super::PanelTeam;
use crate::comm::{Team, add, even_cuts};
use crate::dense::product::spread;
use crate::dense::rect_qr::{Householder, householder_qr};
use crate::dense::tsqr::{BlockReflector, tsqr};
use crate::kernel::{Matrix, Scalar, adjoint};
use crate::layout::{Axis, Band, Dense, Layout, Transfer};

/// The block reflector `I - U T U^H` that clears a panel below the band.
#[expect(clippy::large_enum_variant, reason = "there is one panel at a time")]
pub enum Panel<'a, T: 'static> {
    /// The ranks that hold `u` have their team, and each the whole of `T`.
    Thin {
        u: Dense<T>,
        held: Option<(Team<'a>, Matrix<T>)>,
    },
    Wide(Householder<T>),
}

/// Where a panel's columns, from their diagonal down, are gathered.
pub fn layout(team: &Team<'_>, order: usize, members: &PanelTeam) -> Layout {
    let width = members.columns.len();
    if members.is_wide {
        return spread(team, order - members.columns.start, width);
    }
    // The first rank has the diagonal block too.
    let mut cuts = even_cuts(order - members.columns.end, members.size);
    cuts[1..].iter_mut().for_each(|cut| *cut += width);
    Layout::on_ranks(Axis::from_cuts(cuts), Axis::whole(width), members.ranks())
}

impl<'a, T: Scalar> Panel<'a, T> {
    /// Factors `columns` below their diagonal block, if anything is there, and moves that block and
    /// `R` into `band`.
    pub fn factor(
        team: &Team<'a>,
        mut columns: Dense<T>,
        members: &PanelTeam,
        band: &mut Band<T>,
    ) -> Option<Self> {
        let (height, width) = columns.shape();
        let factor = if members.is_wide { Self::factor_wide } else { Self::factor_thin };
        let panel = (height > width).then(|| factor(team, &mut columns, members));
        let start = members.columns.start;
        let top = Transfer::block(0..height.min(2 * width), 0..width);
        top.band(width).to(start, start).copy(team, &columns, band);
        panel
    }

    fn factor_thin(team: &Team<'a>, columns: &mut Dense<T>, members: &PanelTeam) -> Self {
        let (height, width) = columns.shape();
        let layout = columns.layout.window(width..height, 0..width.min(height - width));
        let Some(members) = team.subteam(members.ranks()) else {
            return Self::Thin { u: Dense::zeros(team, layout), held: None };
        };
        let rows = columns.local_rows(width..height);
        let BlockReflector { u, t } = tsqr(&members, &mut columns.local.slice_mut(s![rows, ..]));
        Self::Thin { u: Dense::new(team.rank(), layout, u), held: Some((members, t)) }
    }

    fn factor_wide(team: &Team<'a>, columns: &mut Dense<T>, _: &PanelTeam) -> Self {
        let (height, width) = columns.shape();
        let qr = householder_qr(team, columns.block(width..height, 0..width));
        Transfer::all().diagonals(isize::MIN..=0).to(width, 0).copy(team, &qr.r, columns);
        Self::Wide(qr)
    }

    pub fn u(&self) -> &Dense<T> {
        match self {
            Self::Thin { u, .. } => u,
            Self::Wide(qr) => &qr.u,
        }
    }

    pub fn into_u(self) -> Dense<T> {
        match self {
            Self::Thin { u, .. } => u,
            Self::Wide(qr) => qr.u,
        }
    }

    /// `V = 1/2 U T^H U^H W T - W T`, which makes `Q^H A Q = A + U V^H + V U^H`.
    pub fn update_vectors(&self, team: &Team<'_>, w: Dense<T>) -> Dense<T> {
        let (u, members, t) = match self {
            Self::Wide(qr) => return qr.update_factor(team, w.view(), 0),
            Self::Thin { held: None, .. } => return w,
            Self::Thin { u, held: Some((members, t)) } => (u.local.view(), members, t.view()),
        };
        let cpu = team.cpu;
        let mut v = cpu.row_major_scratch(u.nrows(), u.ncols());
        cpu.gemm(-1.0, w.local.view(), t, 0.0, &mut v);
        let mut inner = cpu.product(adjoint(u), v.view());
        members.combine(inner.entries_mut(), add);
        let inner = cpu.product(adjoint(t), inner.view());
        cpu.gemm(-0.5, u, inner.view(), 1.0, &mut v);
        Dense { local: v, ..w }
    }
}
