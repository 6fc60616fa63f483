apiVersion: v2
name: tideline-operator
description: The operator that runs Tideline clusters
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.30.0-0"
