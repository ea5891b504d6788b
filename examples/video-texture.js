// Plays 360° video on a three.js sphere. The element decodes, and its stream feeds the plain <video> of a VideoTexture.
import 'shadec/player';
import * as THREE from 'three';

const player = Object.assign(document.createElement('shadec-video'), { src: 'video.mp4' });
// The player makes the sound itself.
const video = Object.assign(document.createElement('video'), { srcObject: player.captureStream(), muted: true });
const map = Object.assign(new THREE.VideoTexture(video), { colorSpace: THREE.SRGBColorSpace });

const renderer = new THREE.WebGLRenderer();
document.body.append(renderer.domElement);
const camera = new THREE.PerspectiveCamera(75, 2);
const scene = new THREE.Scene().add(
  new THREE.Mesh(new THREE.SphereGeometry(10, 64, 32).scale(-1, 1, 1), new THREE.MeshBasicMaterial({ map })),
);
renderer.setAnimationLoop(() => renderer.render(scene, camera));

player.addEventListener('ended', () => {
  document.title = 'done';
});
await video.play();
await player.play();
