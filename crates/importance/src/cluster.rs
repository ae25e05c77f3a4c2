//! Starting values for a fit: k-means on points drawn from the ideal sampling density.

use crate::gaussian::Gaussian;

/// Gaussians with the means, spreads and shares of `count` clusters of the non-empty `points`.
pub(crate) fn gaussians(points: &[Vec<f64>], count: usize) -> Vec<Gaussian> {
    let whole = moments(&points.iter().collect::<Vec<_>>(), points.len());
    let mut clusters = vec![whole.clone()];
    if count == 1 {
        return clusters;
    }
    // Each seed is the point farthest from the overall mean and the seeds before it.
    for _ in 0..count {
        let gap = |point: &&Vec<f64>| nearest(&clusters, point).1;
        let farthest = points.iter().max_by(|a, b| gap(a).total_cmp(&gap(b)));
        clusters.push(Gaussian { mean: farthest.unwrap_or(&whole.mean).clone(), ..whole.clone() });
    }
    clusters.remove(0);
    for _ in 0..5 {
        let mut members = vec![Vec::new(); count];
        points.iter().for_each(|point| members[nearest(&clusters, point).0].push(point));
        for (cluster, members) in clusters.iter_mut().zip(members) {
            if members.is_empty() {
                cluster.share = 1.0 / points.len() as f64;
            } else {
                *cluster = moments(&members, points.len());
            }
        }
    }
    let total: f64 = clusters.iter().map(|cluster| cluster.share).sum();
    clusters.iter_mut().for_each(|cluster| cluster.share /= total);
    clusters
}

/// The index of the nearest cluster, and the squared distance to it.
fn nearest(clusters: &[Gaussian], point: &[f64]) -> (usize, f64) {
    let distance =
        |cluster: &Gaussian| cluster.mean.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum();
    let distances = clusters.iter().map(distance).enumerate();
    distances.min_by(|a: &(usize, f64), b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

fn moments(members: &[&Vec<f64>], total: usize) -> Gaussian {
    // Resampling repeats points, so a cluster can have no spread at all.
    const LEAST_WIDTH: f64 = 0.01;
    let count = members.len() as f64;
    let along = |axis: usize| {
        let mean = members.iter().map(|point| point[axis]).sum::<f64>() / count;
        let squares: f64 = members.iter().map(|point| (point[axis] - mean).powi(2)).sum();
        (mean, (squares / count).sqrt().max(LEAST_WIDTH))
    };
    let (mean, widths) = (0..members[0].len()).map(along).unzip();
    Gaussian { share: count / total as f64, mean, widths }
}
