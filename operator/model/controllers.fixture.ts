/** Kubernetes' own controllers in the model. Each acts late, by chance. */

const ownerOf = ({ metadata }) => metadata.ownerReferences?.[0];

export function claimsOf(pod) {
  return pod.spec.claims ?? [];
}

function createPod(api, set, name) {
  const { template, selector, volumeClaimTemplates } = set.spec;
  const { namespace } = set.metadata;
  const claims = volumeClaimTemplates.map(({ metadata, spec }) => {
    const claim = { name: `${metadata.name}-${name}`, namespace, labels: selector.matchLabels };
    const bound = { storageClassName: 'standard', ...JSON.parse(JSON.stringify(spec)), volumeName: `pv-${claim.name}` };
    const status = { phase: 'Bound', capacity: spec.resources.requests };
    const kind = 'PersistentVolumeClaim';
    return api.find(kind, claim.name) ?? api.create({ kind, metadata: claim, spec: bound, status });
  });
  if (claims.some(({ metadata }) => metadata.deletionTimestamp)) return;
  api.create({
    kind: 'Pod',
    metadata: {
      ...template.metadata,
      name,
      namespace,
      ownerReferences: [{ kind: 'StatefulSet', uid: set.metadata.uid }],
    },
    spec: { ...template.spec, claims: claims.map(({ metadata }) => metadata.name) },
  });
}

function syncStatefulSet(api, set) {
  const { name, uid, generation, deletionTimestamp } = set.metadata;
  const pods = api.all('Pod').filter(({ metadata }) => metadata.name.startsWith(`${name}-`));
  if (deletionTimestamp) {
    for (const pod of pods) api.patch('Pod', pod.metadata.name, { metadata: { ownerReferences: null } });
    return api.purge(set);
  }
  for (const pod of pods) {
    const { name: podName } = pod.metadata;
    if (!ownerOf(pod)) api.patch('Pod', podName, { metadata: { ownerReferences: [{ kind: 'StatefulSet', uid }] } });
    if (Number(podName.slice(name.length + 1)) >= set.spec.replicas) api.delete('Pod', podName);
  }
  for (let ordinal = 0; ordinal < set.spec.replicas; ordinal++) {
    if (!api.find('Pod', `${name}-${ordinal}`)) createPod(api, set, `${name}-${ordinal}`);
  }
  if (set.status?.observedGeneration !== generation) {
    api.patch('StatefulSet', name, { status: { observedGeneration: generation } });
  }
}

function syncClaim(api, claim) {
  const { name, deletionTimestamp } = claim.metadata;
  const { requests } = claim.spec.resources;
  if (deletionTimestamp && !api.all('Pod').some((pod) => claimsOf(pod).includes(name))) api.purge(claim);
  else if (claim.status.capacity.storage !== requests.storage)
    api.patch(claim.kind, name, { status: { capacity: requests } });
}

const OWNED_KINDS = [
  'StatefulSet',
  'Pod',
  'PersistentVolumeClaim',
  'ConfigMap',
  'Service',
  'Secret',
  'PodDisruptionBudget',
];

function collectGarbage(api, chance) {
  for (const kind of OWNED_KINDS) {
    for (const object of api.all(kind)) {
      const owner = ownerOf(object);
      const isOrphan = owner && !api.all(owner.kind).some(({ metadata }) => metadata.uid === owner.uid);
      if (isOrphan && chance(0.7)) api.delete(kind, object.metadata.name);
    }
  }
}

export function runControllers(api, chance) {
  collectGarbage(api, chance);
  for (const claim of api.all('PersistentVolumeClaim')) if (chance(0.8)) syncClaim(api, claim);
  for (const set of api.all('StatefulSet')) if (chance(0.8)) syncStatefulSet(api, set);
}
