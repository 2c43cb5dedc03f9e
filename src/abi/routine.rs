//! An entry point's argument list, which turns the name of a bad argument into INFO.

use super::types::Int;
use crate::solver::{Agreed, Ballot, Dissent, Solver, say};

/// The entries of a descriptor.
const ENTRIES: [&str; 9] = ["DTYPE_", "CTXT_", "M_", "N_", "MB_", "NB_", "RSRC_", "CSRC_", "LLD_"];

/// An argument, or an entry of a descriptor: 100 times its position, plus the entry's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Culprit(u32);

impl Culprit {
    /// The choice of the routine itself, which counts as its first argument.
    pub const ROUTINE: Self = Self(0);

    /// Entry `index` of this descriptor, counted from 0.
    pub fn entry(self, index: usize) -> Self {
        Self(self.0 + 1 + index as u32)
    }

    pub fn info(self) -> Int {
        let code = self.0 as Int;
        if code % 100 == 0 { -(code / 100).max(1) } else { -code }
    }

    /// Demands the same `value` of it on all ranks.
    pub fn share(self, ballot: &mut Ballot, value: impl Into<i64>) {
        ballot.share(self.0, value.into() as u64);
    }

    /// `complaint` continues a sentence that starts with the culprit's name.
    pub fn fault(self, complaint: impl Into<String>) -> Fault {
        Fault { culprit: self, complaint: complaint.into() }
    }
}

/// What one rank finds wrong with its arguments.
pub struct Fault {
    pub culprit: Culprit,
    complaint: String,
}

pub struct Routine {
    /// Without the library's prefix.
    pub name: &'static str,
    pub arguments: &'static [&'static str],
}

impl Routine {
    pub fn has(&self, argument: &str) -> bool {
        self.arguments.contains(&argument)
    }

    pub fn culprit(&self, argument: &str) -> Culprit {
        let index = self.arguments.iter().position(|&name| name == argument);
        Culprit(100 * (1 + index.expect("the routine has the argument") as u32))
    }

    /// Collective. Goes ahead only if no rank has a fault and all have shared the same values.
    /// Otherwise one rank says what is wrong, and all get the same INFO.
    pub fn agree<T>(
        &self,
        solver: &mut Solver,
        mut ballot: Ballot,
        review: Result<T, Fault>,
    ) -> Result<(Agreed, T), Int> {
        if let Err(fault) = &review {
            ballot.object(fault.culprit.0);
        }
        let own_rank = solver.world().rank();
        let info = match (solver.agree(&ballot), review) {
            (Ok(agreed), Ok(reviewed)) => return Ok((agreed, reviewed)),
            (Err(Dissent::Objection { rank, .. }), Err(fault)) if rank == own_rank => {
                let complaint = format!("{} (on rank {rank})", fault.complaint);
                self.refuse(Fault { complaint, ..fault })
            }
            (Err(Dissent::Difference { code }), _) if own_rank == 0 => {
                self.refuse(Culprit(code).fault("differs between the ranks"))
            }
            (Err(Dissent::Objection { code, .. } | Dissent::Difference { code }), _) => {
                Culprit(code).info()
            }
            (Ok(_), Err(_)) => unreachable!("an objection prevails"),
        };
        await_complaint(solver);
        Err(info)
    }

    /// Prints the fault and returns its INFO.
    pub fn refuse(&self, Fault { culprit, complaint }: Fault) -> Int {
        let (position, entry) = (culprit.0 as usize / 100, culprit.0 as usize % 100);
        let argument = position
            .checked_sub(1)
            .map_or("the routine".into(), |i| self.arguments[i].to_uppercase());
        let entry = entry.checked_sub(1).map_or(String::new(), |j| format!("({})", ENTRIES[j]));
        self.complain(culprit.info(), format_args!("{argument}{entry} {complaint}"));
        culprit.info()
    }

    pub fn complain(&self, info: Int, cause: impl std::fmt::Display) {
        say(format_args!("error {info} in {}: {cause}", self.name));
    }
}

/// Collective. Callers abort on an error, which must not happen before its line has been printed.
pub fn await_complaint(solver: &mut Solver) {
    let _ = solver.agree(&Ballot::default());
}
