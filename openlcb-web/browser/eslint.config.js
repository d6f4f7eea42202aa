import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "no-implied-eval": "error",
      "no-multi-assign": "error",
      "no-sequences": ["error", { allowInParentheses: false }],
      "prefer-const": "error",
    },
  },
  { files: ["assets/**"], languageOptions: { globals: globals.browser } },
  // Some of their functions run in a page.
  { files: ["browser/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
