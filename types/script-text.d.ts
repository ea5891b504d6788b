// The type of the modules `#scripts/*`, each of which exports the text of a bundled script.
declare const text: string;
export default text;
