//! Stretches along one line.

/// From and to, in ascending order.
pub type Interval = (f64, f64);

/// What is left of `kept` outside `removed`, whose intervals may overlap and come in any order.
pub fn without(kept: &[Interval], mut removed: Vec<Interval>) -> Vec<Interval> {
    removed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = Vec::new();
    for &(mut from, to) in kept {
        for &(start, end) in removed.iter().take_while(|&&(start, _)| start < to) {
            if start > from {
                left.push((from, start));
            }
            from = from.max(end);
        }
        if from < to {
            left.push((from, to));
        }
    }
    left
}
