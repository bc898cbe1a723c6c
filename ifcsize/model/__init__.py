"""What passes between the stages: elements, roles, joints, findings and the outcome."""
