//! Decides, in polynomial time, whether a component has a closed walk of weight zero.

use std::collections::VecDeque;

use crate::{Direction, Edge};

/// Edges that lead from a stream back to it, each starting where the last one ended.
pub type Cycle = Vec<Edge>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ZeroWalk {
    /// A cycle whose offsets add up to zero.
    Simple(Cycle),
    /// Two cycles that reach each other, so that some number of laps of each cancel out.
    Opposed { future: Cycle, past: Cycle },
}

/// An edge inside a component, whose streams are numbered from 0.
#[derive(Clone, Copy)]
pub(crate) struct LocalEdge {
    pub from: usize,
    pub to: usize,
    pub edge: Edge,
}

pub(crate) fn direction(count: usize, edges: &[LocalEdge]) -> Result<Direction, ZeroWalk> {
    if edges.is_empty() {
        return Ok(Direction::Acyclic);
    }
    // The plainest cycle makes the best message, so look among same-instant edges first.
    let same_instant: Vec<LocalEdge> =
        edges.iter().filter(|it| it.edge.offset == 0).copied().collect();
    if let Some(cycle) = cycle_of_sign_or_zero(count, &same_instant, 1) {
        return Err(ZeroWalk::Simple(cycle));
    }
    let search = |sign: i64| {
        let possible = edges.iter().any(|it| it.edge.offset.signum() == sign);
        possible.then(|| cycle_of_sign_or_zero(count, edges, sign)).flatten()
    };
    let Some(future) = search(1) else { return Ok(Direction::Past) };
    let Some(past) = search(-1) else { return Ok(Direction::Future) };
    let is_zero = |cycle: &Cycle| cycle.iter().map(|it| i128::from(it.offset)).sum::<i128>() == 0;
    Err(if is_zero(&future) {
        ZeroWalk::Simple(future)
    } else if is_zero(&past) {
        ZeroWalk::Simple(past)
    } else {
        ZeroWalk::Opposed { future, past }
    })
}

/// Bellman-Ford for heaviest paths. Scaling each weight by more than a cycle's length and adding
/// one makes a cycle of weight zero positive, and leaves a negative one negative.
fn cycle_of_sign_or_zero(count: usize, edges: &[LocalEdge], sign: i64) -> Option<Cycle> {
    let weight = |it: &LocalEdge| i128::from(it.edge.offset * sign) * (count as i128 + 1) + 1;
    let mut out: Vec<Vec<&LocalEdge>> = vec![Vec::new(); count];
    edges.iter().for_each(|edge| out[edge.from].push(edge));

    let mut distance = vec![0_i128; count];
    let mut reached_by: Vec<Option<&LocalEdge>> = vec![None; count];
    let mut queued = vec![true; count];
    let mut queue: VecDeque<usize> = flow_order(&out, |edge| edge.to).into();
    let mut improvements = 0;
    while let Some(from) = queue.pop_front() {
        queued[from] = false;
        for edge in &out[from] {
            let through = distance[from] + weight(edge);
            if through > distance[edge.to] {
                distance[edge.to] = through;
                reached_by[edge.to] = Some(edge);
                if !std::mem::replace(&mut queued[edge.to], true) {
                    queue.push_back(edge.to);
                }
                improvements += 1;
                if improvements % count == 0
                    && let Some(cycle) = cycle_among(&reached_by)
                {
                    return Some(cycle);
                }
            }
        }
    }
    None
}

/// A cycle in a graph where each node has at most one edge coming in.
fn cycle_among(reached_by: &[Option<&LocalEdge>]) -> Option<Cycle> {
    let mut walked_from = vec![None; reached_by.len()];
    for start in 0..reached_by.len() {
        let mut node = start;
        while let (None, Some(edge)) = (walked_from[node], reached_by[node]) {
            walked_from[node] = Some(start);
            node = edge.from;
        }
        if walked_from[node] == Some(start) {
            let mut cycle = Vec::new();
            let mut at = node;
            while cycle.is_empty() || at != node {
                let edge = reached_by[at]?;
                cycle.push(edge.edge);
                at = edge.from;
            }
            cycle.reverse();
            return Some(cycle);
        }
    }
    None
}

/// Reverse postorder, in which one pass carries a distance along a whole chain.
pub(crate) fn flow_order(out: &[Vec<&LocalEdge>], next: fn(&LocalEdge) -> usize) -> Vec<usize> {
    let mut order = Vec::with_capacity(out.len());
    let mut seen = vec![false; out.len()];
    for start in 0..out.len() {
        if std::mem::replace(&mut seen[start], true) {
            continue;
        }
        let mut path = vec![(start, out[start].iter())];
        while let Some((node, edges)) = path.last_mut() {
            match edges.next().map(|edge| next(edge)) {
                Some(to) if seen[to] => {}
                Some(to) => {
                    seen[to] = true;
                    path.push((to, out[to].iter()));
                }
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order.reverse();
    order
}
