seed_everything: 0
model:
  kind: prior
  width: 16
  learning_rate: 0.003
  export: runs/prior.safetensors
data:
  batch_size: 32
  epoch_batches: 700
  validation_batches: 30
trainer:
  max_epochs: 14
  default_root_dir: runs/prior
