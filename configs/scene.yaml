seed_everything: 0
model:
  kind: scene
  width: 32
  learning_rate: 0.006
  muon: true
  export: runs/scene.safetensors
data:
  real: runs/real
  batch_size: 8
  epoch_batches: 1016
  echoes: 4
  workers: 1
  validation_batches: 16
trainer:
  max_epochs: 96
  default_root_dir: runs/scene
