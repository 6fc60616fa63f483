apiVersion: v2
name: tideline-cluster
description: A Tideline cluster, for the tideline-operator to run
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.30.0-0"
